//! Clusters the scan loads, and splits the loads of each cluster into what is common and what is unique.

use std::collections::BTreeMap;

use super::options::RepeatPins;
use super::{IN_CLUSTER_FLAG, Repeat};
use crate::block::decoder::clustering::{Clusters, Prices, cluster};
use crate::block::decoder::overlay::{Overlay, Position, Vote};
use crate::block::decoder::seeder::SPARE_BITS;
use crate::block::decoder::stage::{Rewritten, ScanLoad};
use crate::block::decoder::tally::{Mark, Tally, marks};
use crate::block::decompressor::{Demand, Demands, Geometry};

/// What a cluster costs besides its positions: a restart of the decompressor, and a change of timing.
const CLUSTER_BITS: i64 = 64;

/// One pattern to apply: a scan load, or with recompaction some of a scan load's cubes.
pub struct Member {
    /// The index of that scan load.
    pub scan_load: usize,
    pub cubes: Vec<usize>,
    demands: Demands,
    /// In a cluster, the demands that the common data does not meet.
    pub unique: Demands,
}

impl Member {
    fn whole(index: usize, scan_load: &ScanLoad) -> Self {
        Self {
            scan_load: index,
            cubes: scan_load.cubes.clone(),
            demands: scan_load.demands.clone(),
            unique: Demands::default(),
        }
    }

    /// Some of a scan load's cubes, as one pattern.
    fn of_parts(chains: &Geometry, index: usize, scan_load: &ScanLoad, parts: &[usize]) -> Self {
        let mut demands: Vec<Demand> = parts.iter().flat_map(|&part| scan_load.parts[part].iter().copied()).collect();
        demands.sort_by_key(Position::of);
        demands.dedup();
        Self {
            scan_load: index,
            cubes: parts.iter().map(|&part| scan_load.cubes[part]).collect(),
            demands: Demands::new(chains.slices, &demands),
            unique: Demands::default(),
        }
    }

    /// Its load outside any cluster.
    pub fn alone(&self, chains: &Geometry) -> Rewritten {
        let mut load = Repeat::frame(chains).builder();
        load.control(0, IN_CLUSTER_FLAG, false);
        load.data(self.demands.iter().copied());
        Rewritten { cubes: self.cubes.clone(), demands: load.finish() }
    }
}

pub struct Cluster {
    overlay: Overlay,
    /// The load of the decompressor that the tester repeats for every member.
    pub common: Demands,
    /// Those with the fewest unique bits first, so that they leave their spare bits to the others.
    pub members: Vec<Member>,
}

impl Cluster {
    /// The common data of some loads, with no members yet. A chain's common value is at its own output, and
    /// its control bit a whole slice of chains above.
    fn new<'a>(chains: &Geometry, loads: impl Iterator<Item = &'a Demands>) -> Self {
        let mut overlay = Overlay::default();
        for load in loads {
            overlay.add(load);
        }
        let mut common = Repeat::frame(chains).builder();
        common.control(0, IN_CLUSTER_FLAG, true);
        for (position, vote) in overlay.cells() {
            let control = Position { chain: position.chain + chains.outputs as u16, ..position };
            match vote {
                Vote::Agreed(value) => common.data([control.demand(true), position.demand(value)]),
                Vote::Conflict => common.data([control.demand(false)]),
            }
        }
        Self { overlay, common: common.finish(), members: Vec::new() }
    }

    /// A load's unique demands, if the common data and control suit it as they are.
    fn unique(&self, chains: &Geometry, load: &Demands) -> Option<Demands> {
        let mut unique = Vec::new();
        for &demand in load.iter() {
            match self.overlay.vote(Position::of(&demand))? {
                Vote::Agreed(value) if value != demand.value => return None,
                Vote::Agreed(_) => {}
                Vote::Conflict => unique.push(demand),
            }
        }
        Some(Demands::new(chains.slices, &unique))
    }
}

/// What a plan must keep to, and how hard to look for it.
#[derive(Clone, Copy)]
pub struct Rules {
    pub pins: RepeatPins,
    /// The bits of the unique generator.
    pub size: usize,
    pub max_repeats: Option<usize>,
    pub recompact: bool,
    pub is_thorough: bool,
}

impl Rules {
    /// The unique demands that one seed can meet.
    fn capacity(&self) -> usize {
        self.size.saturating_sub(SPARE_BITS)
    }
}

/// A member, and the cluster that it is meant for.
struct Placement {
    home: Option<usize>,
    member: Member,
}

pub struct Plan {
    pub clusters: Vec<Cluster>,
    pub outside: Vec<Member>,
}

impl Plan {
    pub fn new(chains: &Geometry, scan_loads: &[&ScanLoad], rules: Rules) -> Self {
        let Clusters { groups, outside } = find_clusters(chains, scan_loads, rules);
        let whole = |home, index: usize| Placement { home, member: Member::whole(index, scan_loads[index]) };
        let mut plan = Self { clusters: Vec::new(), outside: Vec::new() };
        for (home, members) in groups.iter().enumerate() {
            plan.clusters.push(Cluster::new(chains, members.iter().map(|&index| &scan_loads[index].demands)));
            for &index in members {
                plan.place(chains, whole(Some(home), index), rules);
            }
        }
        for index in outside {
            let parts = if rules.recompact { plan.recompacted(chains, index, scan_loads[index]) } else { None };
            for placement in parts.unwrap_or_else(|| vec![whole(None, index)]) {
                plan.place(chains, placement, rules);
            }
        }
        for cluster in &mut plan.clusters {
            cluster.members.sort_by_key(|member| member.unique.len());
        }
        plan
    }

    /// A member goes outside unless its cluster suits it, and one seed can meet its unique demands.
    fn place(&mut self, chains: &Geometry, placement: Placement, rules: Rules) {
        match (placement.home, self.unique(chains, &placement)) {
            (Some(home), Some(unique)) if unique.len() <= rules.capacity() => {
                self.clusters[home].members.push(Member { unique, ..placement.member });
            }
            _ => self.outside.push(placement.member),
        }
    }

    fn unique(&self, chains: &Geometry, placement: &Placement) -> Option<Demands> {
        self.clusters[placement.home?].unique(chains, &placement.member.demands)
    }

    /// Takes a merged pattern apart, and gives each cube to the cluster where it has the fewest unique
    /// bits, if any suits it. None unless the new patterns, at one demand more each, have fewer in all.
    fn recompacted(&self, chains: &Geometry, index: usize, scan_load: &ScanLoad) -> Option<Vec<Placement>> {
        let mut parts_by_home: BTreeMap<Option<usize>, Vec<usize>> = BTreeMap::new();
        for (part, demands) in scan_load.parts.iter().enumerate() {
            parts_by_home.entry(self.best_home(chains, demands)).or_default().push(part);
        }
        let mut placements = Vec::new();
        let mut cost = 0;
        for (home, parts) in parts_by_home {
            let placement = Placement { home, member: Member::of_parts(chains, index, scan_load, &parts) };
            cost += 1 + self.unique(chains, &placement).map_or(placement.member.demands.len(), |unique| unique.len());
            placements.push(placement);
        }
        (!placements.is_empty() && cost < scan_load.demands.len()).then_some(placements)
    }

    fn best_home(&self, chains: &Geometry, demands: &Demands) -> Option<usize> {
        let offers = self.clusters.iter().enumerate().filter_map(|(home, cluster)| {
            let unique = cluster.unique(chains, demands)?;
            Some((unique.len(), home))
        });
        offers.min().map(|(_, home)| home)
    }
}

fn find_clusters(chains: &Geometry, scan_loads: &[&ScanLoad], rules: Rules) -> Clusters {
    let place = |demand: &Demand| demand.slice as usize * chains.outputs + usize::from(demand.output);
    let loads: Vec<Vec<Mark>> = scan_loads.iter().map(|scan_load| marks(&scan_load.demands, place)).collect();
    let prices = Prices {
        // A control bit, and then each load's own value or one common value.
        position: |tally: Tally| 1 + if tally.is_conflict() { i64::from(tally.total()) } else { 1 },
        cluster: CLUSTER_BITS,
        most_clusters: rules.max_repeats.unwrap_or(usize::MAX),
        most_conflicting: match rules.pins {
            // One seed must last the whole cluster.
            RepeatPins::All => rules.capacity(),
            RepeatPins::Group => usize::MAX,
        },
        is_thorough: rules.is_thorough,
    };
    cluster(&loads, prices)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::block::testing::{chains, load, scan_load};

    /// The paper's figure 1: 53 care bits become 7 of control, 2 common and 40 unique.
    #[test]
    fn eight_cubes_split_into_common_and_unique() {
        let cubes = ["0111101X", "0011101X", "0111100X", "0110011X", "00X1100X", "0110111X", "X111011X", "X111111X"];
        let loads = cubes.map(|cube| load(&[cube]));
        let chains = chains(1, 8);
        let cluster = Cluster::new(&chains, loads.iter());
        let of = |output| cluster.common.iter().copied().filter(|demand| demand.output == output).collect::<Vec<_>>();
        assert_eq!(of(0), *load(&["10X1XXXXX"]));
        assert_eq!(of(1), *load(&["", "X1010000X"]));
        assert_eq!(loads.iter().map(|load| load.len()).sum::<usize>(), 53);
        assert_eq!(loads.iter().map(|load| cluster.unique(&chains, load).unwrap().len()).sum::<usize>(), 40);
    }

    #[test]
    fn recompaction_gives_a_merged_patterns_cubes_to_the_clusters_that_suit_them() {
        let zeros = "0".repeat(40);
        let ones = "1".repeat(40);
        let blank = "X".repeat(40);
        let left = scan_load(&[&zeros, &ones]);
        let right = scan_load(&[&ones, &zeros]);
        let mixed = ScanLoad {
            cubes: vec![7, 8],
            parts: vec![load(&[&zeros, &blank]), load(&[&blank, &zeros])],
            ..scan_load(&[&zeros, &zeros])
        };
        let scan_loads = [vec![&left; 5], vec![&right; 5], vec![&mixed]].concat();
        let outside = |recompact| {
            let rules = Rules { pins: RepeatPins::Group, size: 100, max_repeats: None, recompact, is_thorough: false };
            Plan::new(&chains(2, 40), &scan_loads, rules).outside.len()
        };
        assert_eq!([outside(false), outside(true)], [1, 0]);
    }
}
