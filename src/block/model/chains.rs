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

/// The chains that end at one position.
struct End {
    position: usize,
    chains: Row,
}

/// The weighted transitions metric (WTM) of shift power: each difference between neighbouring cells,
/// weighed by the cells that it toggles.
#[derive(Default)]
pub struct WeightedTransitions {
    /// On its way in.
    pub load: usize,
    /// On its way out.
    pub unload: usize,
}

/// Besides the longest chain's. They keep what has just left the chains, for counting toggles.
const SPARE_SLICES: usize = 2;

/// The cells at one position form a slice. A shift turns the ring of slices, and moves no bits.
pub struct Chains {
    slices: Vec<Bits>,
    /// The slice at position 0.
    first: usize,
    ends: Vec<End>,
    /// The chains whose scan-out is the opposite of their last cell.
    inverting: Row,
    /// A one for every chain.
    pub all: Row,
}

impl Chains {
    pub fn new(scan: &Scan) -> Self {
        let count = scan.chains();
        let mut ends = BTreeMap::new();
        for (chain, length) in scan.lengths.iter().enumerate() {
            ends.entry(length - 1).or_insert_with(|| Row::zero(count)).set(chain, true);
        }
        Self {
            slices: vec![Bits::unknown(count); scan.longest() + SPARE_SLICES],
            first: 0,
            ends: ends.into_iter().map(|(position, chains)| End { position, chains }).collect(),
            inverting: Row::with_ones(count, scan.inverting.iter().copied()),
            all: Row::with_ones(count, 0..count),
        }
    }

    /// Where in the ring a position is.
    fn slot(&self, position: usize) -> usize {
        let slot = self.first + position;
        if slot < self.slices.len() { slot } else { slot - self.slices.len() }
    }

    pub fn value(&self, cell: Cell) -> bool {
        self.slices[self.slot(cell.position as usize)].values.get(cell.chain as usize)
    }

    pub fn known_value(&self, cell: Cell) -> Option<bool> {
        let slice = &self.slices[self.slot(cell.position as usize)];
        slice.known.get(cell.chain as usize).then(|| slice.values.get(cell.chain as usize))
    }

    /// Writes `0`, `1` or `X` for each cell, chain after chain from the scan-in.
    pub fn spell(&self, lengths: &[usize], text: &mut Vec<u8>) {
        text.clear();
        for (word, lengths) in lengths.chunks(u64::BITS as usize).enumerate() {
            // These words, side by side in memory, serve 64 chains.
            let slices = (0..self.slices.len()).map(|position| &self.slices[self.slot(position)]);
            let values: Vec<u64> = slices.clone().map(|slice| slice.values.words()[word]).collect();
            let known: Vec<u64> = slices.map(|slice| slice.known.words()[word]).collect();
            for (bit, &length) in lengths.iter().enumerate() {
                let letter = |(value, known): (&u64, &u64)| {
                    if known >> bit & 1 == 1 { b'0' + (value >> bit & 1) as u8 } else { b'X' }
                };
                text.extend(values[..length].iter().zip(&known).map(letter));
            }
        }
    }

    /// The last cell of each chain.
    pub fn read_tails(&self, tails: &mut Bits) {
        for end in &self.ends {
            tails.copy_where(&self.slices[self.slot(end.position)], &end.chains);
        }
        tails.values ^= &self.inverting;
    }

    /// The `clocked` chains take `heads`. If some hold, the ring cannot turn, and the bits do move.
    pub fn shift(&mut self, heads: &Bits, clocked: &Row) {
        if *clocked == self.all {
            self.first = self.slot(self.slices.len() - 1);
            self.slices[self.first].copy_from(heads);
            return;
        }
        for position in (1..self.slices.len()).rev() {
            let slots = [self.slot(position), self.slot(position - 1)];
            let [here, before] = self.slices.get_disjoint_mut(slots).expect("neighbours differ");
            here.copy_where(before, clocked);
        }
        self.slices[self.first].copy_where(heads, clocked);
    }

    /// Of the chains in both `among` and `clocked`, those whose cells at this position and the next differ.
    pub fn transitions(&self, position: usize, among: &Row, clocked: &Row) -> usize {
        let here = self.slices[self.slot(position)].values.words();
        let next = self.slices[self.slot(position + 1)].values.words();
        let differing = here.iter().zip(next).map(|(here, next)| here ^ next);
        let counted = among.words().iter().zip(clocked.words()).map(|(among, clocked)| among & clocked);
        differing.zip(counted).map(|(differing, counted)| (differing & counted).count_ones() as usize).sum()
    }

    /// Of what these chains hold.
    pub fn weighted_transitions(&self, chains: &Row) -> WeightedTransitions {
        let mut sums = WeightedTransitions::default();
        for end in &self.ends {
            for position in 0..end.position {
                let count = self.transitions(position, &end.chains, chains);
                sums.load += count * (position + 1);
                sums.unload += count * (end.position - position);
            }
        }
        sums
    }

    /// Whether the cells in `mask`, which has a row for each position, are all known.
    pub fn knows(&self, mask: &[Row]) -> bool {
        mask.iter().enumerate().rev().all(|(position, mask)| self.slices[self.slot(position)].known.covers(mask))
    }

    pub fn fill_randomly(&mut self, random: &mut Random) {
        for slice in &mut self.slices {
            slice.values.words_mut().fill_with(|| random.word());
        }
    }

    /// In the `clocked` chains, the cells of `response` take their values, and the others the stand-in.
    pub fn capture(&mut self, response: impl Iterator<Item = (Cell, bool)>, clocked: &Row) {
        let none = Row::zero(u64::BITS as usize * clocked.words().len());
        for slice in &mut self.slices {
            slice.values ^= clocked;
            slice.known.copy_where(&none, clocked);
        }
        self.set(response.filter(|(cell, _)| clocked.get(cell.chain as usize)));
    }

    /// These cells take known values.
    pub fn set(&mut self, cells: impl Iterator<Item = (Cell, bool)>) {
        for (Cell { chain, position }, value) in cells {
            let slot = self.slot(position as usize);
            self.slices[slot].values.set(chain as usize, value);
            self.slices[slot].known.set(chain as usize, true);
        }
    }
}
