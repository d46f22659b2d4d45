//! The scan cells on plain bits.

use std::collections::BTreeMap;

use crate::gf2::Row;
use crate::random::Random;
use crate::scan::{Cell, Scan};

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

    pub fn copy_from(&mut self, other: &Self) {
        self.values.copy_from(&other.values);
        self.known.copy_from(&other.known);
    }
}

/// The cells at one position form a slice. A shift turns the ring of slices, and moves no bits.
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
        let slices = vec![Bits::unknown(count); lengths.iter().copied().max().unwrap_or(0)];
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
            let slice = &self.slices[self.slot(*position)];
            tails.values.copy_where(&slice.values, chains);
            tails.known.copy_where(&slice.known, chains);
        }
        tails.values ^= &self.inverting;
    }

    pub fn shift(&mut self, heads: &Bits) {
        self.first = self.slot(self.slices.len() - 1);
        self.slices[self.first].copy_from(heads);
    }

    /// Each difference between neighbouring cells, weighed by the cells before the second of them.
    pub fn weighted_transitions(&self) -> usize {
        let (mut longer, mut ends, mut sum) = (self.all.clone(), self.ends.iter().peekable(), 0);
        for position in 1..self.slices.len() {
            if let Some((_, chains)) = ends.next_if(|end| end.0 < position) {
                longer ^= chains;
            }
            let [before, here] =
                [position - 1, position].map(|position| self.slices[self.slot(position)].values.words());
            sum += position
                * before
                    .iter()
                    .zip(here)
                    .zip(longer.words())
                    .map(|((a, b), mask)| ((a ^ b) & mask).count_ones() as usize)
                    .sum::<usize>();
        }
        sum
    }

    pub fn fill_randomly(&mut self, random: &mut Random) {
        self.slices.iter_mut().for_each(|slice| slice.values.words_mut().fill_with(|| random.word()));
    }

    /// The cells of `response` take their values, and the others the stand-in.
    pub fn capture(&mut self, response: impl Iterator<Item = (Cell, bool)>) {
        for slice in &mut self.slices {
            slice.values ^= &self.all;
            slice.known.clear();
        }
        for (Cell { chain, position }, value) in response {
            let slot = self.slot(position as usize);
            self.slices[slot].values.set(chain as usize, value);
            self.slices[slot].known.set(chain as usize, true);
        }
    }
}
