//! Groups loads that agree in many positions, so that what they share is sent once.
//!
//! Clusters grow greedily from the densest loads, as in the papers, but each only from a short list of
//! its seed's nearest neighbours. Moving single loads between clusters then repairs what greed got wrong,
//! and a thorough search ends with simulated annealing. The caller says what a cluster costs, in [`Prices`].

use std::cmp::Reverse;

use super::tally::{Mark, Tally};
use crate::support::random::Random;

/// A cluster grows from only this many loads, so that the time to grow one does not rise with the test.
const NEIGHBOURS: usize = 160;
/// Growth stops after this many additions that do not improve the cluster.
const PATIENCE: usize = 6;
/// A cluster that failed marks this many of its first loads as poor seeds: they would grow much the same one.
const POOR_SEEDS: usize = 2;
/// Each round seeds new clusters among the loads that the round before left outside.
const ROUNDS: usize = 3;
/// The most passes of single moves in a round. Annealing ends with about as many that have no noise.
const PASSES: usize = 4;
/// Annealing takes at most this many passes, and visits at most this many marks, which bounds its time.
const ANNEALING_PASSES: usize = 120;
const ANNEALING_STEPS: usize = 1 << 27;
/// The noise on a load's price falls to nothing from this share of its demands.
const HEAT: f64 = 0.45;
/// The limit on clusters times positions, which bounds the memory.
const MAX_TALLIES: usize = 1 << 26;
/// Ratios are compared as whole numbers, in units of one over this.
const RATIO_SCALE: i32 = 1024;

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

/// The indices of the loads in each cluster, and of those in none.
pub struct Clusters {
    pub groups: Vec<Vec<usize>>,
    pub outside: Vec<usize>,
}

pub fn cluster<F: Fn(Tally) -> i64>(loads: &[Vec<Mark>], prices: Prices<F>) -> Clusters {
    let mut search = Search::new(loads, prices);
    for _ in 0..ROUNDS {
        search.seed_clusters();
        search.prune();
        search.improve();
        search.prune();
    }
    if search.prices.is_thorough {
        search.anneal();
        search.prune();
    }
    search.into_clusters()
}

struct Cluster {
    /// By position.
    tallies: Vec<Tally>,
    /// Its loads' demands, less its cost.
    saving: i64,
    /// Its demands at positions with both values.
    conflicting: i64,
}

/// A cluster that would take a load. The best is the least: the cheapest, and at one price the load's own.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Offer {
    price: i64,
    is_move: bool,
    home: usize,
}

struct Search<'a, F> {
    loads: &'a [Vec<Mark>],
    prices: Prices<F>,
    positions: usize,
    /// For each position, the loads that have it.
    holders: Vec<Vec<u32>>,
    clusters: Vec<Cluster>,
    /// For each load, the cluster that it is in.
    homes: Vec<Option<usize>>,
}

fn conflicting(tally: Tally) -> i64 {
    if tally.is_conflict() { i64::from(tally.total()) } else { 0 }
}

impl<'a, F: Fn(Tally) -> i64> Search<'a, F> {
    fn new(loads: &'a [Vec<Mark>], prices: Prices<F>) -> Self {
        let last_marks = loads.iter().filter_map(|marks| marks.last());
        let positions = last_marks.map(|mark| mark.position as usize + 1).max().unwrap_or(1);
        let mut holders = vec![Vec::new(); positions];
        for (load, marks) in loads.iter().enumerate() {
            for mark in marks {
                holders[mark.position as usize].push(load as u32);
            }
        }
        Self { loads, prices, positions, holders, clusters: Vec::new(), homes: vec![None; loads.len()] }
    }

    fn into_clusters(self) -> Clusters {
        let mut found = Clusters { groups: vec![Vec::new(); self.clusters.len()], outside: Vec::new() };
        for (load, home) in self.homes.into_iter().enumerate() {
            match home {
                Some(home) => found.groups[home].push(load),
                None => found.outside.push(load),
            }
        }
        found
    }

    fn demands(&self, load: usize) -> i64 {
        self.loads[load].iter().map(|mark| i64::from(mark.tally.total())).sum()
    }

    /// How much a measure of the cluster's tallies would rise if the load joined it.
    fn rise(&self, cluster: &Cluster, load: usize, measure: impl Fn(Tally) -> i64) -> i64 {
        let mut rise = 0;
        for mark in &self.loads[load] {
            let before = cluster.tallies[mark.position as usize];
            let measured_before = if before.is_empty() { 0 } else { measure(before) };
            rise += measure(before + mark.tally) - measured_before;
        }
        rise
    }

    /// What it would cost to add a load to a cluster, if that has room for it.
    fn price(&self, cluster: &Cluster, load: usize) -> Option<i64> {
        let most = self.prices.most_conflicting;
        if most != usize::MAX && cluster.conflicting + self.rise(cluster, load, conflicting) > most as i64 {
            return None;
        }
        Some(self.rise(cluster, load, &self.prices.position))
    }

    /// What a cluster saves by a load that is not in its tallies.
    fn saving(&self, cluster: &Cluster, load: usize) -> i64 {
        self.demands(load) - self.rise(cluster, load, &self.prices.position)
    }

    fn join(&mut self, load: usize, home: usize) {
        self.clusters[home].saving += self.saving(&self.clusters[home], load);
        self.clusters[home].conflicting += self.rise(&self.clusters[home], load, conflicting);
        for mark in &self.loads[load] {
            let tally = &mut self.clusters[home].tallies[mark.position as usize];
            *tally = *tally + mark.tally;
        }
        self.homes[load] = Some(home);
    }

    fn leave(&mut self, load: usize) {
        let Some(home) = self.homes[load].take() else { return };
        for mark in &self.loads[load] {
            let tally = &mut self.clusters[home].tallies[mark.position as usize];
            *tally = *tally - mark.tally;
        }
        self.clusters[home].saving -= self.saving(&self.clusters[home], load);
        self.clusters[home].conflicting -= self.rise(&self.clusters[home], load, conflicting);
    }

    /// Moves a load to where it costs least, with `noise` on each price, and says whether that is a new place.
    fn rehome(&mut self, load: usize, mut noise: impl FnMut() -> i64) -> bool {
        let before = self.homes[load];
        self.leave(load);
        let mut best: Option<Offer> = None;
        for (home, cluster) in self.clusters.iter().enumerate() {
            let Some(price) = self.price(cluster, load) else { continue };
            let offer = Offer { price: price + noise(), is_move: Some(home) != before, home };
            if best.as_ref().is_none_or(|best| offer < *best) {
                best = Some(offer);
            }
        }
        if let Some(offer) = best {
            let price_outside = self.demands(load) + noise();
            if offer.price < price_outside {
                self.join(load, offer.home);
            }
        }
        self.homes[load] != before
    }

    /// Moves single loads until none gains by it.
    fn improve(&mut self) {
        for _ in 0..PASSES {
            let mut has_moved = false;
            for load in 0..self.loads.len() {
                has_moved |= self.rehome(load, || 0);
            }
            if !has_moved {
                break;
            }
        }
    }

    /// Moves loads with ever less noise, so that clusters can leave an arrangement that no one move improves.
    fn anneal(&mut self) {
        let marks: usize = self.loads.iter().map(Vec::len).sum();
        let steps_in_pass = (marks * self.clusters.len()).max(1);
        let passes = ANNEALING_PASSES.min(ANNEALING_STEPS / steps_in_pass);
        if passes <= 2 * PASSES {
            // Too few to cool slowly.
            return;
        }
        let mut random = Random::new("annealing", 0);
        for passes_left in (0..passes).rev() {
            let noisy_passes_left = passes_left.saturating_sub(PASSES);
            for load in 0..self.loads.len() {
                let most_noise = HEAT * self.demands(load) as f64 * noisy_passes_left as f64 / passes as f64;
                self.rehome(load, || random.below(most_noise as usize + 1) as i64);
            }
        }
    }

    /// The loads outside every cluster that have the largest share of their positions in common with `seed`.
    fn neighbours(&self, seed: usize) -> Vec<usize> {
        let mut shared = vec![0i32; self.loads.len()];
        for mark in &self.loads[seed] {
            for &load in &self.holders[mark.position as usize] {
                shared[load as usize] += 1;
            }
        }
        let mut near: Vec<usize> =
            (0..shared.len()).filter(|&load| shared[load] > 0 && load != seed && self.homes[load].is_none()).collect();
        near.sort_by_key(|&load| Reverse(RATIO_SCALE * shared[load] / self.loads[load].len() as i32));
        near.truncate(NEIGHBOURS);
        near
    }

    /// Tries to grow a cluster from each load that is in none, the densest first.
    fn seed_clusters(&mut self) {
        let mut seeds: Vec<usize> = (0..self.loads.len()).collect();
        seeds.sort_by_key(|&load| Reverse(self.loads[load].len()));
        let mut is_poor_seed = vec![false; seeds.len()];
        let mut blank = vec![Tally::default(); self.positions];
        for seed in seeds {
            let is_full = (self.clusters.len() + 1) * self.positions > MAX_TALLIES;
            if self.homes[seed].is_some() || is_poor_seed[seed] || is_full {
                continue;
            }
            self.clusters.push(Cluster { tallies: blank, saving: -self.prices.cluster, conflicting: 0 });
            let tried = self.grow(seed);
            if self.homes[seed].is_some() {
                blank = vec![Tally::default(); self.positions];
            } else {
                for &load in tried.iter().take(POOR_SEEDS) {
                    is_poor_seed[load] = true;
                }
                // Every load has left it, so its tallies serve again.
                blank = self.clusters.pop().expect("it was just pushed").tallies;
            }
        }
    }

    /// Grows the last cluster, and cuts it back to where it saved the largest share of its demands; to
    /// nothing if it never saved any. Returns the loads that it tried, in order.
    fn grow(&mut self, seed: usize) -> Vec<usize> {
        let home = self.clusters.len() - 1;
        let mut near = self.neighbours(seed);
        let mut added = Vec::new();
        // One more than there are, so that it can divide.
        let mut demands = 1;
        let mut best_share = f64::MIN;
        let mut best_size = 0;
        let mut load = seed;
        loop {
            self.join(load, home);
            added.push(load);
            demands += self.demands(load);
            let share = self.clusters[home].saving as f64 / demands as f64;
            if share > best_share {
                best_share = share;
                best_size = added.len();
            }
            if added.len() >= best_size + PATIENCE {
                break;
            }
            let Some(place) = self.cheapest_to_add(&self.clusters[home], &near) else { break };
            load = near.swap_remove(place);
        }
        let kept = if best_share > 0.0 { best_size } else { 0 };
        for &load in &added[kept..] {
            self.leave(load);
        }
        added
    }

    /// The place among the candidates of the one that would cost a cluster least for each of its demands.
    fn cheapest_to_add(&self, cluster: &Cluster, candidates: &[usize]) -> Option<usize> {
        let priced = candidates.iter().enumerate().filter_map(|(place, &load)| {
            let price = self.price(cluster, load)?;
            Some((i64::from(RATIO_SCALE) * price / self.demands(load), place))
        });
        priced.min().map(|(_, place)| place)
    }

    /// Dissolves the clusters that save nothing, and those past the cap that save least.
    fn prune(&mut self) {
        let mut ranked: Vec<(usize, Cluster)> = std::mem::take(&mut self.clusters).into_iter().enumerate().collect();
        ranked.sort_by_key(|(_, cluster)| Reverse(cluster.saving));
        let mut renumbered = vec![None; ranked.len()];
        for (old, cluster) in ranked {
            if cluster.saving <= 0 || self.clusters.len() == self.prices.most_clusters {
                break;
            }
            renumbered[old] = Some(self.clusters.len());
            self.clusters.push(cluster);
        }
        for home in &mut self.homes {
            *home = home.and_then(|old| renumbered[old]);
        }
    }
}
