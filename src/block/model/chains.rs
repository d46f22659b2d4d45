//! The scan cells on plain bits.

use std::collections::BTreeMap;

use crate::block::scan::{Cell, Scan};
use crate::gf2::Row;
use crate::support::random::Random;

/// A bit for each chain, and whether a real chip is sure to agree with it.
///
/// With no logic to hand, a cell whose response is unknown captures the opposite of its value, here
/// and in the testbench. That stand-in is not `known`, so it never reaches a tester file.
#[derive(Clone)]
pub struct Bits {
    pub values: Row,
    pub known: Row,
}

impl Bits {
    pub fn unknown(count: usize) -> Self {
        Self { values: Row::zero(count), known: Row::zero(count) }
    }

    /// Takes `other`'s bits where `mask` has ones.
    pub fn copy_where(&mut self, other: &Self, mask: &Row) {
        self.values.copy_where(&other.values, mask);
        self.known.copy_where(&other.known, mask);
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.values.copy_from(&other.values);
        self.known.copy_from(&other.known);
    }
}

/// The cells at one position form a slice. A shift turns the ring of slices, and moves no bits.
/// The ring has two slices to spare, which keep what has just left the chains.
pub struct Chains {
    slices: Vec<Bits>,
    /// The slice at position 0.
    first: usize,
    /// Each position that a chain ends at, with the chains that do.
    ends: Vec<(usize, Row)>,
    inverting: Row,
    /// A one for every chain.
    pub all: Row,
}

impl Chains {
    pub fn new(scan: &Scan) -> Self {
        let (lengths, inverting) = (&scan.lengths, Row::with_ones(scan.chains(), scan.inverting.iter().copied()));
        let count = lengths.len();
        let mut ends = BTreeMap::new();
        lengths
            .iter()
            .enumerate()
            .for_each(|(chain, length)| ends.entry(length - 1).or_insert_with(|| Row::zero(count)).flip(chain));
        let slices = vec![Bits::unknown(count); lengths.iter().copied().max().unwrap_or(0) + 2];
        Self { slices, first: 0, ends: ends.into_iter().collect(), inverting, all: Row::with_ones(count, 0..count) }
    }

    fn slot(&self, position: usize) -> usize {
        let slot = self.first + position;
        slot.min(slot.wrapping_sub(self.slices.len()))
    }

    pub fn value(&self, cell: Cell) -> bool {
        self.slices[self.slot(cell.position as usize)].values.get(cell.chain as usize)
    }

    pub fn known_value(&self, cell: Cell) -> Option<bool> {
        let slice = &self.slices[self.slot(cell.position as usize)];
        slice.known.get(cell.chain as usize).then(|| slice.values.get(cell.chain as usize))
    }

    /// The last cell of each chain.
    pub fn read_tails(&self, tails: &mut Bits) {
        for (position, chains) in &self.ends {
            tails.copy_where(&self.slices[self.slot(*position)], chains);
        }
        tails.values ^= &self.inverting;
    }

    pub fn shift(&mut self, heads: &Bits, clocked: &Row) {
        if *clocked == self.all {
            self.first = self.slot(self.slices.len() - 1);
            return self.slices[self.first].copy_from(heads);
        }
        for position in (1..self.slices.len()).rev() {
            let slots = [self.slot(position), self.slot(position - 1)];
            let [here, before] = self.slices.get_disjoint_mut(slots).expect("neighbours differ");
            here.copy_where(before, clocked);
        }
        self.slices[self.first].copy_where(heads, clocked);
    }

    /// Of the chains in both masks, those whose cells at this position and the next differ.
    pub fn transitions(&self, position: usize, masks: [&Row; 2]) -> usize {
        let [here, next] = [position, position + 1].map(|position| self.slices[self.slot(position)].values.words());
        let masks = masks[0].words().iter().zip(masks[1].words());
        here.iter().zip(next).zip(masks).map(|((a, b), (c, d))| ((a ^ b) & c & d).count_ones() as usize).sum()
    }

    /// Each difference between neighbouring cells of these chains, weighed by the cells that it passes on
    /// its way in; and the same on its way out.
    pub fn weighted_transitions(&self, chains: &Row) -> [usize; 2] {
        let mut sums = [0; 2];
        for (end, ending) in &self.ends {
            for position in 0..*end {
                let count = self.transitions(position, [ending, chains]);
                sums = [sums[0] + count * (position + 1), sums[1] + count * (end - position)];
            }
        }
        sums
    }

    /// Whether the cells in `mask`, which has a row for each position, are all known.
    pub fn knows(&self, mask: &[Row]) -> bool {
        mask.iter().enumerate().rev().all(|(position, mask)| self.slices[self.slot(position)].known.covers(mask))
    }

    pub fn fill_randomly(&mut self, random: &mut Random) {
        self.slices.iter_mut().for_each(|slice| slice.values.words_mut().fill_with(|| random.word()));
    }

    /// In the `clocked` chains, the cells of `response` take their values, and the others the stand-in.
    pub fn capture(&mut self, response: impl Iterator<Item = (Cell, bool)>, clocked: &Row) {
        let none = Row::zero(64 * clocked.words().len());
        for slice in &mut self.slices {
            slice.values ^= clocked;
            slice.known.copy_where(&none, clocked);
        }
        self.set(response.filter(|(cell, _)| clocked.get(cell.chain as usize)));
    }

    pub fn set(&mut self, cells: impl Iterator<Item = (Cell, bool)>) {
        for (Cell { chain, position }, value) in cells {
            let slot = self.slot(position as usize);
            self.slices[slot].values.set(chain as usize, value);
            self.slices[slot].known.set(chain as usize, true);
        }
    }
}
