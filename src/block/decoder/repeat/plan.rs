//! Splits the loads of each cluster into what is common and what is unique.

use std::collections::BTreeMap;

use super::Repeat;
use super::options::RepeatPins;
use crate::block::decoder::clustering::{Prices, Tally, cluster, marks};
use crate::block::decoder::seeder::SPARE_BITS;
use crate::block::decoder::stage::{Rewritten, ScanLoad};
use crate::block::decompressor::{Demand, Demands, Geometry};

/// What a cluster costs besides its positions: a restart of the decompressor, and a change of timing.
const CLUSTER_BITS: i64 = 64;

/// One pattern to apply: a scan load, or with recompaction some of a scan load's cubes.
pub struct Member {
    pub scan_load: usize,
    pub cubes: Vec<usize>,
    demands: Demands,
    /// In a cluster, the demands that the common data does not meet.
    pub unique: Demands,
}

impl Member {
    /// Its load outside any cluster.
    pub fn alone(&self, chains: &Geometry) -> Rewritten {
        let mut draft = Repeat::frame(chains).draft();
        draft.control(0, 0, false);
        draft.data(self.demands.iter().copied());
        Rewritten { cubes: self.cubes.clone(), demands: draft.finish(false) }
    }
}

pub struct Group {
    /// For each slice and chain that a member has, the common value; or none where they conflict.
    cells: BTreeMap<(u32, u16), Option<bool>>,
    pub common: Demands,
    /// Those with the fewest unique bits first, so that they leave their spare bits to the others.
    pub members: Vec<Member>,
}

impl Group {
    /// A chain's common value is at its own output, and its control bit a whole slice of chains above.
    fn new<'a>(chains: &Geometry, loads: impl Iterator<Item = &'a Demands>) -> Self {
        let mut cells = BTreeMap::new();
        for demand in loads.flat_map(|load| load.iter()) {
            let cell = cells.entry((demand.slice, demand.output)).or_insert(Some(demand.value));
            *cell = cell.filter(|&value| value == demand.value);
        }
        let mut draft = Repeat::frame(chains).draft();
        draft.control(0, 0, true);
        for (&(slice, output), &cell) in &cells {
            draft.data([Demand { slice, output: output + chains.outputs as u16, value: cell.is_some() }]);
            draft.data(cell.map(|value| Demand { slice, output, value }));
        }
        Self { cells, common: draft.finish(false), members: Vec::new() }
    }

    /// A load's unique demands, if the common data and control suit it as they are.
    fn unique(&self, chains: &Geometry, load: &Demands) -> Option<Demands> {
        let mut unique = Vec::new();
        for &demand in load.iter() {
            match *self.cells.get(&(demand.slice, demand.output))? {
                Some(value) if value != demand.value => return None,
                Some(_) => {}
                None => unique.push(demand),
            }
        }
        Some(Demands::new(chains.slices, &unique))
    }
}

pub struct Limits {
    clusters: usize,
    /// The unique demands of one load, and of a whole cluster.
    load: usize,
    cluster: usize,
    pub is_thorough: bool,
}

impl Limits {
    /// For a unique generator of `size` bits. If all pins repeat, one seed must last a whole cluster.
    pub fn new(pins: RepeatPins, size: usize, max_repeats: Option<usize>) -> Self {
        let load = size.saturating_sub(SPARE_BITS);
        Self {
            is_thorough: false,
            clusters: max_repeats.unwrap_or(usize::MAX),
            load,
            cluster: if pins == RepeatPins::All { load } else { usize::MAX },
        }
    }
}

pub struct Plan {
    pub groups: Vec<Group>,
    pub outside: Vec<Member>,
}

/// Several cubes of a scan load as one pattern.
fn joined(chains: &Geometry, index: usize, scan_load: &ScanLoad, parts: &[usize]) -> Member {
    let mut demands: Vec<Demand> = parts.iter().flat_map(|&part| scan_load.parts[part].iter().copied()).collect();
    demands.sort_by_key(|demand| (demand.slice, demand.output));
    demands.dedup();
    Member {
        scan_load: index,
        cubes: parts.iter().map(|&part| scan_load.cubes[part]).collect(),
        demands: Demands::new(chains.slices, &demands),
        unique: Demands::default(),
    }
}

impl Plan {
    pub fn new(chains: &Geometry, scan_loads: &[&ScanLoad], limits: Limits, recompact: bool) -> Self {
        let capacity = limits.load;
        let place = |demand: &Demand| demand.slice as usize * chains.outputs + usize::from(demand.output);
        let loads: Vec<_> = scan_loads.iter().map(|scan_load| marks(&scan_load.demands, place)).collect();
        // A control bit, and then one common value or each load's own.
        let position = |[zeros, ones]: Tally| if zeros == 0 || ones == 0 { 2 } else { 1 + i64::from(zeros + ones) };
        let clusters = cluster(
            &loads,
            Prices {
                position,
                cluster: CLUSTER_BITS,
                most_clusters: limits.clusters,
                most_conflicting: limits.cluster,
                is_thorough: limits.is_thorough,
            },
        );

        let whole = |scan_load: usize| Member {
            scan_load,
            cubes: scan_loads[scan_load].cubes.clone(),
            demands: scan_loads[scan_load].demands.clone(),
            unique: Demands::default(),
        };
        let groups = clusters
            .groups
            .iter()
            .map(|members| Group::new(chains, members.iter().map(|&scan_load| &scan_loads[scan_load].demands)))
            .collect();
        let mut plan = Self { groups, outside: Vec::new() };
        for (group, members) in clusters.groups.iter().enumerate() {
            members.iter().for_each(|&scan_load| plan.admit(chains, Some(group), whole(scan_load), capacity));
        }
        for scan_load in clusters.outside {
            let members = Some(plan.recompacted(chains, scan_load, scan_loads[scan_load]))
                .filter(|_| recompact)
                .flatten()
                .unwrap_or_else(|| vec![(None, whole(scan_load))]);
            members.into_iter().for_each(|(group, member)| plan.admit(chains, group, member, capacity));
        }
        plan.groups.iter_mut().for_each(|group| group.members.sort_by_key(|member| member.unique.len()));
        plan
    }

    fn admit(&mut self, chains: &Geometry, group: Option<usize>, member: Member, capacity: usize) {
        let unique = group
            .and_then(|group| self.groups[group].unique(chains, &member.demands))
            .filter(|unique| unique.len() <= capacity);
        match group.zip(unique) {
            Some((group, unique)) => self.groups[group].members.push(Member { unique, ..member }),
            None => self.outside.push(member),
        }
    }

    /// Takes a merged pattern apart, and gives each cube to the cluster where it has the fewest unique
    /// bits, if any suits it. Gives the new patterns and their clusters, if they have fewer demands.
    fn recompacted(
        &self,
        chains: &Geometry,
        index: usize,
        scan_load: &ScanLoad,
    ) -> Option<Vec<(Option<usize>, Member)>> {
        let mut by_home: BTreeMap<Option<usize>, Vec<usize>> = BTreeMap::new();
        for (part, demands) in scan_load.parts.iter().enumerate() {
            let offers = self
                .groups
                .iter()
                .enumerate()
                .filter_map(|(home, group)| Some((group.unique(chains, demands)?.len(), home)));
            by_home.entry(offers.min().map(|offer| offer.1)).or_default().push(part);
        }
        let members: Vec<_> =
            by_home.into_iter().map(|(home, parts)| (home, joined(chains, index, scan_load, &parts))).collect();
        let cost = |(home, member): &(Option<usize>, Member)| {
            home.and_then(|home| self.groups[home].unique(chains, &member.demands))
                .map_or(member.demands.len(), |unique| unique.len())
        };
        (!members.is_empty() && members.iter().map(cost).sum::<usize>() + members.len() < scan_load.demands.len())
            .then_some(members)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::block::testing::{chains, load, scan_load};

    /// The paper's figure 1: 53 care bits become 7 of control, 2 common and 40 unique.
    #[test]
    fn eight_cubes_split_into_common_and_unique() {
        let loads = ["0111101X", "0011101X", "0111100X", "0110011X", "00X1100X", "0110111X", "X111011X", "X111111X"]
            .map(|cube| load(&[cube]));
        let (chains, total) = (chains(1, 8), |loads: &[Demands]| loads.iter().map(|load| load.len()).sum::<usize>());
        let group = Group::new(&chains, loads.iter());
        let of = |output| group.common.iter().copied().filter(|demand| demand.output == output).collect::<Vec<_>>();
        assert_eq!([of(0), of(1)], [load(&["10X1XXXXX"]).to_vec(), load(&["", "X1010000X"]).to_vec()]);
        assert_eq!((total(&loads), total(&loads.clone().map(|load| group.unique(&chains, &load).unwrap()))), (53, 40));
    }

    #[test]
    fn recompaction_gives_a_merged_patterns_cubes_to_the_clusters_that_suit_them() {
        let (zeros, ones, blank) = ("0".repeat(40), "1".repeat(40), "X".repeat(40));
        let [left, right] = [[&zeros, &ones], [&ones, &zeros]].map(|rows| scan_load(&rows.map(String::as_str)));
        let mixed = ScanLoad {
            cubes: vec![7, 8],
            parts: vec![load(&[&zeros, &blank]), load(&[&blank, &zeros])],
            ..scan_load(&[&zeros, &zeros])
        };
        let scan_loads: Vec<&ScanLoad> = [[&left; 5], [&right; 5]].concat().into_iter().chain([&mixed]).collect();
        let outside = |recompact| {
            Plan::new(&chains(2, 40), &scan_loads, Limits::new(RepeatPins::Group, 100, None), recompact).outside.len()
        };
        assert_eq!([outside(false), outside(true)], [1, 0]);
    }
}
