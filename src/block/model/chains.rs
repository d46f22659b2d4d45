//! The scan cells on plain bits.

use std::collections::BTreeMap;

use multiversion::multiversion;

use super::letters::{SIDE, letters, transpose};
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

    /// Takes `other`'s bits where `mask` has ones, and known zeros for the rest of `all`.
    pub fn copy_or_zero(&mut self, other: &Self, mask: &Row, all: &Row) {
        let own = self.values.words_mut().iter_mut().zip(self.known.words_mut());
        let others = other.values.words().iter().zip(other.known.words());
        for (((values, known), (other_values, other_known)), (mask, all)) in
            own.zip(others).zip(mask.words().iter().zip(all.words()))
        {
            *values = other_values & mask;
            *known = other_known & mask | all & !mask;
        }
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
        // The remainder, without a division or a branch.
        slot.min(slot.wrapping_sub(self.slices.len()))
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
        text.resize(lengths.iter().sum(), 0);
        let mut rest = &mut text[..];
        let mut chains: Vec<&mut [u8]> =
            lengths.iter().map(|&length| rest.split_off_mut(..length).expect("the text has every cell")).collect();
        for (word, chains) in chains.chunks_mut(SIDE).enumerate() {
            for first in (0..self.slices.len()).step_by(SIDE) {
                self.spell_square(word, first, chains);
            }
        }
    }

    /// The `chains` of one word of the slices, at 64 positions from `first`.
    fn spell_square(&self, word: usize, first: usize, chains: &mut [&mut [u8]]) {
        let mut values = [0; SIDE];
        let mut unknown = [0; SIDE];
        let longest = self.slices.len() - SPARE_SLICES;
        for (row, position) in (first..longest).take(SIDE).enumerate() {
            let slice = &self.slices[self.slot(position)];
            values[row] = slice.values.words()[word];
            unknown[row] = !slice.known.words()[word] & self.all.words()[word];
        }
        transpose(&mut values);
        if unknown != [0; SIDE] {
            transpose(&mut unknown);
        }
        for (bit, chain) in chains.iter_mut().enumerate() {
            let Some(cells) = chain.get_mut(first..) else { continue };
            let letters = letters(values[bit], !unknown[bit]);
            match cells.first_chunk_mut() {
                Some(whole) => *whole = letters,
                None => cells.copy_from_slice(&letters[..cells.len()]),
            }
        }
    }

    /// Whether these cells are sure to have these values.
    pub fn hold(&self, cells: impl Iterator<Item = (Cell, bool)>) -> bool {
        // Nearly every call is true to the end, so it does not pay to stop early.
        let mut all_hold = true;
        for (Cell { chain, position }, value) in cells {
            let slice = &self.slices[self.slot(position as usize)];
            all_hold &= slice.known.get(chain as usize) & (slice.values.get(chain as usize) == value);
        }
        all_hold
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

    /// Inverts each cell as often as it is listed.
    pub fn flip(&mut self, cells: &[Cell]) {
        for cell in cells {
            let slot = self.slot(cell.position as usize);
            self.slices[slot].values.flip(cell.chain as usize);
        }
    }

    /// These cells are no longer known.
    pub fn forget(&mut self, cells: &[Cell]) {
        for cell in cells {
            let slot = self.slot(cell.position as usize);
            self.slices[slot].known.set(cell.chain as usize, false);
        }
    }

    /// Of the chains in both `among` and `clocked`, those whose cells at this position and the next differ.
    pub fn transitions(&self, position: usize, among: &Row, clocked: &Row) -> usize {
        let here = self.slices[self.slot(position)].values.words();
        let next = self.slices[self.slot(position + 1)].values.words();
        count_differences(here, next, among.words(), clocked.words())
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

/// The bits in which `here` and `next` differ, and that both masks have.
#[multiversion(targets("x86_64+popcnt"))]
fn count_differences(here: &[u64], next: &[u64], among: &[u64], clocked: &[u64]) -> usize {
    let mut count = 0;
    for ((here, next), (among, clocked)) in here.iter().zip(next).zip(among.iter().zip(clocked)) {
        count += ((here ^ next) & among & clocked).count_ones() as usize;
    }
    count
}
