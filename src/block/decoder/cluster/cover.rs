//! Covers the scan loads with three-weight generators, each of which gathers loads that conflict in few cells.
//!
//! A generator starts from the densest load that is left. It then takes, one at a time, the load that shares
//! most cells with it for the conflicts that it adds.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::block::decoder::ScanLoad;
use crate::block::decoder::overlay::{Overlay, Position, Vote};
use crate::patterns::Cube;

#[derive(Default)]
pub struct Generator {
    /// The indices of its scan loads.
    pub members: Vec<usize>,
    pub overlay: Overlay,
    /// In the order of their slices, and never two in one: the FIFO gives one position a shift.
    pub conflicts: Vec<Position>,
    pins: Cube,
}

impl Generator {
    /// Whether a scan load suits its pins, and would leave no slice with two conflicts.
    fn can_take(&self, scan_load: &ScanLoad) -> bool {
        let mut slices: Vec<u32> = self.conflicts.iter().map(|conflict| conflict.slice).collect();
        for demand in scan_load.demands.iter() {
            if self.overlay.vote(Position::of(demand)) == Some(Vote::Agreed(!demand.value)) {
                slices.push(demand.slice);
            }
        }
        slices.sort_unstable();
        slices.is_sorted_by(|a, b| a < b) && self.pins.is_compatible(&scan_load.pins)
    }

    fn add(&mut self, index: usize, scan_load: &ScanLoad) {
        self.overlay.add(&scan_load.demands);
        self.conflicts = self.overlay.conflicts().collect();
        self.members.push(index);
        self.pins = self.pins.union(&scan_load.pins);
    }

    /// The first of its patterns that covers a scan load: bit k of its number is the value at conflict k.
    pub fn pattern_of(&self, scan_load: &ScanLoad) -> usize {
        let mut pattern = 0;
        for one in scan_load.demands.iter().filter(|demand| demand.value) {
            if let Ok(conflict) = self.conflicts.binary_search(&Position::of(one)) {
                pattern += 1 << conflict;
            }
        }
        pattern
    }
}

/// What one generator may have, and what a conflict costs it.
#[derive(Clone, Copy)]
pub struct Budget {
    pub cells: usize,
    pub conflicts: usize,
    pub conflict_bits: usize,
}

/// Each of the scan loads is a member of one of the generators.
pub fn generators(scan_loads: &[&ScanLoad], budget: Budget) -> Vec<Generator> {
    let cover = Cover::new(scan_loads, budget);
    let mut waiting: Vec<usize> = (0..scan_loads.len()).collect();
    waiting.sort_by_key(|&index| Reverse(scan_loads[index].demands.len()));
    let mut found = Vec::new();
    while let Some((&seed, others)) = waiting.split_first() {
        let generator = cover.grow(seed, others.to_vec());
        waiting.retain(|index| generator.members.binary_search(index).is_err());
        found.push(generator);
    }
    found
}

/// A scan load that cares about a cell.
struct Holder {
    index: usize,
    value: bool,
}

/// A scan load's cells, as they stand to the generator that is growing.
#[derive(Clone, Copy)]
struct Overlap {
    /// Those that the generator meets already.
    shared: usize,
    /// Those that would become conflicts.
    differing: usize,
    /// Those that no member cares about.
    fresh: usize,
}

struct Cover<'a> {
    scan_loads: &'a [&'a ScanLoad],
    budget: Budget,
    holders: BTreeMap<Position, Vec<Holder>>,
}

impl<'a> Cover<'a> {
    fn new(scan_loads: &'a [&'a ScanLoad], budget: Budget) -> Self {
        let mut holders: BTreeMap<Position, Vec<Holder>> = BTreeMap::new();
        for (index, scan_load) in scan_loads.iter().enumerate() {
            for demand in scan_load.demands.iter() {
                holders.entry(Position::of(demand)).or_default().push(Holder { index, value: demand.value });
            }
        }
        Self { scan_loads, budget, holders }
    }

    /// The generator of `seed` and of the candidates that are worth adding to it.
    fn grow(&self, seed: usize, mut candidates: Vec<usize>) -> Generator {
        let apart = |scan_load: &&ScanLoad| Overlap { shared: 0, differing: 0, fresh: scan_load.demands.len() };
        let mut overlaps: Vec<Overlap> = self.scan_loads.iter().map(apart).collect();
        let mut generator = Generator::default();
        let mut next = Some(seed);
        while let Some(index) = next {
            let scan_load = self.scan_loads[index];
            if generator.can_take(scan_load) {
                self.update_overlaps(&mut overlaps, &generator, scan_load);
                generator.add(index, scan_load);
            }
            candidates.retain(|&other| other != index && self.fits(&generator, overlaps[other]));
            next = self.best_candidate(&candidates, &overlaps);
        }
        generator.members.sort_unstable();
        generator
    }

    /// Accounts for a scan load that is about to join the generator.
    fn update_overlaps(&self, overlaps: &mut [Overlap], generator: &Generator, joining: &ScanLoad) {
        for demand in joining.demands.iter() {
            let position = Position::of(demand);
            let vote = generator.overlay.vote(position);
            if vote.is_none() {
                for holder in &self.holders[&position] {
                    let overlap = &mut overlaps[holder.index];
                    overlap.fresh -= 1;
                    if holder.value == demand.value {
                        overlap.shared += 1;
                    } else {
                        overlap.differing += 1;
                    }
                }
            } else if vote == Some(Vote::Agreed(!demand.value)) {
                // The cell becomes a conflict, which meets either value.
                for holder in self.holders[&position].iter().filter(|holder| holder.value == demand.value) {
                    overlaps[holder.index].shared += 1;
                    overlaps[holder.index].differing -= 1;
                }
            }
        }
    }

    fn fits(&self, generator: &Generator, overlap: Overlap) -> bool {
        generator.conflicts.len() + overlap.differing <= self.budget.conflicts
            && generator.overlay.cells().len() + overlap.fresh <= self.budget.cells
    }

    /// The candidate that saves most, unless even that one loses; of equals, the one that adds fewest cells.
    fn best_candidate(&self, candidates: &[usize], overlaps: &[Overlap]) -> Option<usize> {
        let rank = |&index: &usize| (self.saving(overlaps[index]), Reverse(overlaps[index].fresh), Reverse(index));
        let best = candidates.iter().copied().max_by_key(rank)?;
        (self.saving(overlaps[best]) >= 0).then_some(best)
    }

    /// A load is charged half the bits of a new conflict, since later members may use the conflict too.
    fn saving(&self, overlap: Overlap) -> isize {
        overlap.shared as isize - (overlap.differing * self.budget.conflict_bits / 2) as isize
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::block::testing::scan_load;

    /// The paper's table 1.
    #[test]
    fn six_cubes_make_one_generator() {
        let scan_loads = ["1XX1X0", "X0X0X0", "1X10X1", "1XX1X1", "X0X0X1", "0011X0"].map(|cube| scan_load(&[cube]));
        let found = generators(&scan_loads.each_ref(), Budget { cells: 6, conflicts: 3, conflict_bits: 0 });
        assert_eq!(found.len(), 1);
        let weight = |slice| match found[0].overlay.vote(Position { slice, chain: 0 }) {
            None => 'X',
            Some(Vote::Conflict) => 'U',
            Some(Vote::Agreed(false)) => '0',
            Some(Vote::Agreed(true)) => '1',
        };
        assert_eq!((0..6).map(weight).collect::<String>(), "U01UXU");
        assert_eq!(scan_loads.map(|scan_load| found[0].pattern_of(&scan_load)), [3, 0, 5, 7, 4, 2]);
    }
}
