//! Gathers cubes that conflict in only a few cells.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::block::decoder::ScanLoad;
use crate::patterns::Cube;

/// A slice and a chain.
type Position = (u32, u16);

#[derive(Default)]
pub struct Generator {
    pub members: Vec<usize>,
    /// None for a conflict.
    pub cells: BTreeMap<Position, Option<bool>>,
    /// In the order of their slices, and never two in one: the FIFO gives one position a shift.
    pub conflicts: Vec<Position>,
    pins: Cube,
}

impl Generator {
    /// The cells that a scan load shares with it, and the conflicts that the scan load would add.
    fn compare(&self, scan_load: &ScanLoad) -> (usize, Vec<Position>) {
        let (mut shared, mut conflicts) = (0, Vec::new());
        for demand in scan_load.demands.iter() {
            match self.cells.get(&(demand.slice, demand.output)) {
                Some(&Some(value)) if value != demand.value => conflicts.push((demand.slice, demand.output)),
                Some(_) => shared += 1,
                None => {}
            }
        }
        (shared, conflicts)
    }

    fn add(&mut self, index: usize, scan_load: &ScanLoad) {
        for demand in scan_load.demands.iter() {
            let cell = self.cells.entry((demand.slice, demand.output)).or_insert(Some(demand.value));
            *cell = cell.filter(|&value| value == demand.value);
        }
        self.conflicts =
            self.cells.iter().filter(|(_, value)| value.is_none()).map(|(&position, _)| position).collect();
        self.members.push(index);
        self.pins = self.pins.union(&scan_load.pins);
    }

    /// The first of its patterns that covers a scan load: bit k of its number is the value at conflict k.
    pub fn pattern_of(&self, scan_load: &ScanLoad) -> usize {
        let ones = scan_load.demands.iter().filter(|demand| demand.value);
        ones.filter_map(|demand| self.conflicts.binary_search(&(demand.slice, demand.output)).ok())
            .map(|bit| 1 << bit)
            .sum()
    }
}

/// Covers the scan loads with generators of at most `capacity` cells and `most` conflicts, each of which
/// costs `conflict_bits`.
pub fn generators(scan_loads: &[&ScanLoad], capacity: usize, most: usize, conflict_bits: usize) -> Vec<Generator> {
    let mut holders: BTreeMap<Position, Vec<(usize, bool)>> = BTreeMap::new();
    for (index, scan_load) in scan_loads.iter().enumerate() {
        scan_load
            .demands
            .iter()
            .for_each(|demand| holders.entry((demand.slice, demand.output)).or_default().push((index, demand.value)));
    }
    let mut waiting: Vec<usize> = (0..scan_loads.len()).collect();
    waiting.sort_by_key(|&index| Reverse(scan_loads[index].demands.len()));
    let mut found = Vec::new();
    while let Some((&seed, others)) = waiting.split_first() {
        let (mut generator, mut candidates, mut next) = (Generator::default(), others.to_vec(), Some(seed));
        // For each scan load, the cells that it shares with the generator, and those in which it differs.
        let mut meets = vec![(0usize, 0usize); scan_loads.len()];
        while let Some(index) = next {
            let mut conflicts = [generator.compare(scan_loads[index]).1, generator.conflicts.clone()].concat();
            conflicts.sort_unstable();
            if conflicts.is_sorted_by(|a, b| a.0 < b.0) && generator.pins.is_compatible(&scan_loads[index].pins) {
                for demand in scan_loads[index].demands.iter() {
                    let position = (demand.slice, demand.output);
                    let before = generator.cells.get(&position).copied();
                    for &(other, value) in
                        holders[&position].iter().filter(|_| before.is_none_or(|known| known == Some(!demand.value)))
                    {
                        let (shared, differing) = &mut meets[other];
                        match (before.is_none(), value == demand.value) {
                            (true, true) => *shared += 1,
                            (true, false) => *differing += 1,
                            (false, true) => (*shared, *differing) = (*shared + 1, *differing - 1),
                            (false, false) => {}
                        }
                    }
                }
                generator.add(index, scan_loads[index]);
            }
            let fresh = |other: usize| scan_loads[other].demands.len() - meets[other].0 - meets[other].1;
            let fits = |other: usize| {
                meets[other].1 + generator.conflicts.len() <= most && generator.cells.len() + fresh(other) <= capacity
            };
            candidates.retain(|&other| other != index && fits(other));
            let merit = |&other: &usize| {
                (
                    meets[other].0 as isize - (meets[other].1 * conflict_bits / 2) as isize,
                    Reverse(fresh(other)),
                    Reverse(other),
                )
            };
            next = candidates.iter().copied().max_by_key(merit).filter(|best| merit(best).0 >= 0);
        }
        generator.members.sort_unstable();
        waiting.retain(|index| generator.members.binary_search(index).is_err());
        found.push(generator);
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::block::testing::scan_load;

    /// The paper's table 1.
    #[test]
    fn six_cubes_make_one_generator() {
        let scan_loads = ["1XX1X0", "X0X0X0", "1X10X1", "1XX1X1", "X0X0X1", "0011X0"].map(|cube| scan_load(&[cube]));
        let found = generators(&scan_loads.iter().collect::<Vec<_>>(), 6, 3, 0);
        let weight = |slice| {
            found[0].cells.get(&(slice, 0)).map_or('X', |cell| cell.map_or('U', |value| if value { '1' } else { '0' }))
        };
        assert_eq!((found.len(), (0..6).map(weight).collect::<String>()), (1, "U01UXU".into()));
        assert_eq!(scan_loads.map(|scan_load| found[0].pattern_of(&scan_load)), [3, 0, 5, 7, 4, 2]);
    }
}
