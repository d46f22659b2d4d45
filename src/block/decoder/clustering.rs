//! Groups loads that agree in many positions, so that what they share is sent once.
//!
//! Clusters grow greedily from the densest loads, as in the papers, but each only from a short list of
//! its seed's nearest neighbours. Moving single loads between clusters then repairs what greed got wrong.

use std::cmp::Reverse;

use crate::block::decompressor::{Demand, Demands};
use crate::support::random::Random;

const NEIGHBOURS: usize = 160;
/// Growth stops after this many additions that do not improve the cluster.
const PATIENCE: usize = 6;
const ROUNDS: usize = 3;
const PASSES: usize = 4;
/// Annealing takes at most this many passes and this many steps, with noise that falls from this share of a load.
const ANNEALING_PASSES: usize = 120;
const ANNEALING_STEPS: usize = 1 << 27;
const HEAT: f64 = 0.45;
/// The limit on clusters times positions, which bounds the memory.
const MAX_TALLIES: usize = 1 << 26;

/// The zeros and the ones that some loads have at one position.
pub type Tally = [u32; 2];

/// A load's tally at each position where it has one.
pub type Marks = Vec<(u32, Tally)>;

/// The tallies of a load, with each demand at the position that `place` gives it.
pub fn marks(load: &Demands, place: impl Fn(&Demand) -> usize) -> Marks {
    let mut placed: Vec<(u32, bool)> = load.iter().map(|demand| (place(demand) as u32, demand.value)).collect();
    placed.sort_unstable();
    let tally =
        |run: &[(u32, bool)]| [false, true].map(|value| run.iter().filter(|mark| mark.1 == value).count() as u32);
    placed.chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, tally(run))).collect()
}

/// What clusters cost, in bits. A load outside every cluster costs its demands.
pub struct Prices<F> {
    /// For a position with this tally, which is never empty.
    pub position: F,
    pub cluster: i64,
    pub most_clusters: usize,
    /// The most demands that a cluster may have at positions with both values.
    pub most_conflicting: usize,
    /// Whether to anneal, which takes some times as long for a few percent.
    pub is_thorough: bool,
}

pub struct Clusters {
    pub groups: Vec<Vec<usize>>,
    pub outside: Vec<usize>,
}

struct Cluster {
    tallies: Vec<Tally>,
    /// Its loads' demands, less its cost.
    saving: i64,
    conflicting: i64,
}

struct Search<'a, F> {
    loads: &'a [Marks],
    prices: Prices<F>,
    positions: usize,
    /// For each position, the loads that have it.
    holders: Vec<Vec<u32>>,
    clusters: Vec<Cluster>,
    homes: Vec<Option<usize>>,
}

fn conflicting([zeros, ones]: Tally) -> i64 {
    if zeros == 0 || ones == 0 { 0 } else { i64::from(zeros + ones) }
}

pub fn cluster<F: Fn(Tally) -> i64>(loads: &[Marks], prices: Prices<F>) -> Clusters {
    let positions = loads.iter().flat_map(|marks| marks.last()).map(|mark| mark.0 as usize + 1).max().unwrap_or(1);
    let mut holders = vec![Vec::new(); positions];
    loads.iter().zip(0..).for_each(|(marks, load)| marks.iter().for_each(|mark| holders[mark.0 as usize].push(load)));
    let mut search = Search { loads, prices, positions, holders, clusters: Vec::new(), homes: vec![None; loads.len()] };
    for _ in 0..ROUNDS {
        search.seed_clusters();
        search.prune();
        for _ in 0..PASSES {
            if (0..loads.len()).filter(|&load| search.rehome(load, || 0)).count() == 0 {
                break;
            }
        }
        search.prune();
    }
    if search.prices.is_thorough {
        search.anneal();
    }
    let mut found = Clusters { groups: vec![Vec::new(); search.clusters.len()], outside: Vec::new() };
    search
        .homes
        .iter()
        .enumerate()
        .for_each(|(load, home)| home.map_or(&mut found.outside, |home| &mut found.groups[home]).push(load));
    found
}

impl<F: Fn(Tally) -> i64> Search<'_, F> {
    fn demands(&self, load: usize) -> i64 {
        self.loads[load].iter().map(|(_, [zeros, ones])| i64::from(zeros + ones)).sum()
    }

    /// How much a measure of the cluster's tallies would rise if the load joined it.
    fn rise(&self, cluster: &Cluster, load: usize, measure: impl Fn(Tally) -> i64) -> i64 {
        let measure = |tally: Tally| if tally == [0, 0] { 0 } else { measure(tally) };
        let rise = |&(position, [zeros, ones]): &(u32, Tally)| {
            let before = cluster.tallies[position as usize];
            measure([before[0] + zeros, before[1] + ones]) - measure(before)
        };
        self.loads[load].iter().map(rise).sum()
    }

    /// What it would cost to add a load to a cluster, if that has room for it.
    fn price(&self, cluster: &Cluster, load: usize) -> Option<i64> {
        let most = self.prices.most_conflicting;
        let has_room = most == usize::MAX || cluster.conflicting + self.rise(cluster, load, conflicting) <= most as i64;
        has_room.then(|| self.rise(cluster, load, &self.prices.position))
    }

    /// Books a load that is outside a cluster's tallies as entering (1) or leaving (-1) it.
    fn book(&mut self, load: usize, home: usize, sign: i64) {
        let saving = self.demands(load) - self.rise(&self.clusters[home], load, &self.prices.position);
        self.clusters[home].conflicting += sign * self.rise(&self.clusters[home], load, conflicting);
        self.clusters[home].saving += sign * saving;
    }

    fn join(&mut self, load: usize, home: usize) {
        self.book(load, home, 1);
        for &(position, [zeros, ones]) in &self.loads[load] {
            let tally = &mut self.clusters[home].tallies[position as usize];
            *tally = [tally[0] + zeros, tally[1] + ones];
        }
        self.homes[load] = Some(home);
    }

    fn leave(&mut self, load: usize) {
        let Some(home) = self.homes[load].take() else { return };
        for &(position, [zeros, ones]) in &self.loads[load] {
            let tally = &mut self.clusters[home].tallies[position as usize];
            *tally = [tally[0] - zeros, tally[1] - ones];
        }
        self.book(load, home, -1);
    }

    /// Moves a load to where it costs least, with `noise` on each price, and says whether that is a new place.
    fn rehome(&mut self, load: usize, mut noise: impl FnMut() -> i64) -> bool {
        let before = self.homes[load];
        self.leave(load);
        let offers = self
            .clusters
            .iter()
            .enumerate()
            .filter_map(|(home, cluster)| Some((self.price(cluster, load)? + noise(), Some(home) != before, home)));
        if let Some((.., home)) = offers.min().filter(|offer| offer.0 < self.demands(load) + noise()) {
            self.join(load, home);
        }
        self.homes[load] != before
    }

    /// Moves loads with ever less noise, so that clusters can leave an arrangement that no one move improves.
    fn anneal(&mut self) {
        let marks = self.loads.iter().map(Vec::len).sum::<usize>();
        let (passes, mut random) =
            (ANNEALING_PASSES.min(ANNEALING_STEPS / (marks * self.clusters.len()).max(1)), Random::new("annealing", 0));
        for left in (0..passes).rev().filter(|_| passes > 2 * PASSES) {
            for load in 0..self.loads.len() {
                let reach = HEAT * self.demands(load) as f64 * left.saturating_sub(PASSES) as f64 / passes as f64;
                self.rehome(load, || random.below(reach as usize + 1) as i64);
            }
        }
        self.prune();
    }

    /// The homeless loads that share most with `seed`.
    fn neighbours(&self, seed: usize) -> Vec<usize> {
        let mut shared = vec![0i32; self.loads.len()];
        self.loads[seed]
            .iter()
            .flat_map(|mark| &self.holders[mark.0 as usize])
            .for_each(|&load| shared[load as usize] += 1);
        let mut near: Vec<usize> =
            (0..shared.len()).filter(|&load| shared[load] > 0 && load != seed && self.homes[load].is_none()).collect();
        near.sort_by_key(|&load| Reverse(1024 * shared[load] / self.loads[load].len() as i32));
        near.truncate(NEIGHBOURS);
        near
    }

    fn seed_clusters(&mut self) {
        let mut seeds: Vec<usize> = (0..self.loads.len()).collect();
        seeds.sort_by_key(|&load| Reverse(self.loads[load].len()));
        let mut tallies = vec![[0, 0]; self.positions];
        // A load that was of no use to a failed cluster is a poor seed itself.
        let mut tried = vec![false; seeds.len()];
        for seed in seeds {
            if self.homes[seed].is_some() || tried[seed] || (self.clusters.len() + 1) * self.positions > MAX_TALLIES {
                continue;
            }
            self.clusters.push(Cluster { tallies, saving: -self.prices.cluster, conflicting: 0 });
            let added = self.grow(seed);
            tallies = if self.homes[seed].is_some() {
                vec![[0, 0]; self.positions]
            } else {
                added.iter().take(2).for_each(|&load| tried[load] = true);
                self.clusters.pop().expect("it was just pushed").tallies
            };
        }
    }

    /// Grows the last cluster, and cuts it back to where it saved the largest share of its demands; to
    /// nothing if it never saved any. Returns the loads that it tried, in order.
    fn grow(&mut self, seed: usize) -> Vec<usize> {
        let (home, mut near) = (self.clusters.len() - 1, self.neighbours(seed));
        let (mut added, mut demands, mut best) = (Vec::new(), 1, (f64::MIN, 0));
        let mut next = Some(seed);
        while let Some(load) = next.filter(|_| added.len() < best.1 + PATIENCE) {
            self.join(load, home);
            added.push(load);
            demands += self.demands(load);
            let share = self.clusters[home].saving as f64 / demands as f64;
            if share > best.0 {
                best = (share, added.len());
            }
            let offers = near.iter().enumerate().filter_map(|(at, &other)| {
                Some((1024 * self.price(&self.clusters[home], other)? / self.demands(other), at))
            });
            next = offers.min().map(|(_, at)| near.swap_remove(at));
        }
        added[if best.0 > 0.0 { best.1 } else { 0 }..].iter().for_each(|&load| self.leave(load));
        added
    }

    /// Dissolves the clusters that save nothing, and those past the cap that save least.
    fn prune(&mut self) {
        let mut ranked: Vec<(usize, Cluster)> = std::mem::take(&mut self.clusters).into_iter().enumerate().collect();
        let mut renumbered = vec![None; ranked.len()];
        ranked.sort_by_key(|(_, cluster)| Reverse(cluster.saving));
        for (old, cluster) in
            ranked.into_iter().take_while(|(_, cluster)| cluster.saving > 0).take(self.prices.most_clusters)
        {
            renumbered[old] = Some(self.clusters.len());
            self.clusters.push(cluster);
        }
        self.homes.iter_mut().for_each(|home| *home = home.and_then(|old| renumbered[old]));
    }
}
