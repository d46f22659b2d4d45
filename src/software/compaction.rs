//! The golden model of the routine that compacts responses (chapter 5): each word that the chains shift out
//! is XORed, rotated, into a few words of a small memory, chosen at random.

use super::bits::{Pick, WORD_BITS, Xorshift};
use crate::block::scan::{Cell, MAX_CHAINS};
use crate::gf2::Row;
use crate::support::error::{Result, require};

pub const DEFAULT_XORS: usize = 5;
pub const DEFAULT_RATIO: usize = 100;
/// In a smaller memory, the places of one word would often fall on each other and cancel.
const LEAST_WORDS: usize = 16;
/// Limits on what a dump may ask of the diagnosis, in memory and in time.
pub(super) const MAX_WORDS: usize = 1 << 24;
const MAX_RESPONSE_BITS: usize = 1 << 33;
const MAX_XORS: usize = 16;

#[derive(Debug, Clone, PartialEq)]
pub struct Compaction {
    /// Of each chain.
    pub lengths: Vec<usize>,
    pub patterns: usize,
    pub xors: usize,
    /// Of the memory.
    pub words: usize,
}

impl Compaction {
    /// With a memory that is `ratio` times smaller than the responses.
    pub fn new(lengths: Vec<usize>, patterns: usize, ratio: usize, xors: usize) -> Self {
        let response_bits = lengths.iter().sum::<usize>() * patterns;
        let words = response_bits.div_ceil(WORD_BITS * ratio).max(LEAST_WORDS);
        Self { lengths, patterns, xors, words }
    }

    pub fn check(&self) -> Result<()> {
        let pattern_bits = self.shifts().saturating_mul(self.lengths.len().next_multiple_of(WORD_BITS));
        let is_within_limits = (1..=MAX_XORS).contains(&self.xors)
            && (1..=MAX_CHAINS).contains(&self.lengths.len())
            && (1..=MAX_WORDS).contains(&self.words)
            && (1..=2 * MAX_WORDS).contains(&pattern_bits)
            && (1..=MAX_RESPONSE_BITS / pattern_bits).contains(&self.patterns);
        require!(
            is_within_limits,
            "the compaction is empty, or past a limit",
            "keep to 1 to {MAX_XORS} XORs, {MAX_CHAINS} chains, {MAX_WORDS} words of memory and {MAX_RESPONSE_BITS} bits of response"
        );
        Ok(())
    }

    fn shifts(&self) -> usize {
        self.lengths.iter().copied().max().unwrap_or(0)
    }

    /// For each word of one response, the cell behind each of its bits. A chain that has run out gives zeros.
    pub fn cells(&self) -> Vec<[Option<Cell>; WORD_BITS]> {
        let mut words = Vec::new();
        for shift in 0..self.shifts() {
            for first_chain in (0..self.lengths.len()).step_by(WORD_BITS) {
                words.push(std::array::from_fn(|bit| self.cell_at_scan_out(first_chain + bit, shift)));
            }
        }
        words
    }

    fn cell_at_scan_out(&self, chain: usize, shift: usize) -> Option<Cell> {
        let position = self.lengths.get(chain)?.checked_sub(shift + 1)?;
        Some(Cell { chain: chain as u32, position: position as u32 })
    }

    /// A cell's place when the chains are laid end to end.
    pub fn index(&self, cell: Cell) -> usize {
        self.lengths[..cell.chain as usize].iter().sum::<usize>() + cell.position as usize
    }

    /// For each word of the responses in turn, the `xors` places in the memory that it goes to.
    pub(super) fn picks(&self) -> impl Iterator<Item = Pick> {
        let mut generator = Xorshift::default();
        std::iter::repeat_with(move || generator.pick(self.words))
    }

    /// Each response has the chains end to end.
    pub fn compact(&self, responses: impl Iterator<Item = Row>) -> Vec<u32> {
        let index = |cell: Option<Cell>| cell.map(|cell| self.index(cell));
        let words: Vec<[Option<usize>; WORD_BITS]> = self.cells().iter().map(|cells| cells.map(index)).collect();
        let mut memory = vec![0; self.words];
        let mut picks = self.picks();
        for response in responses {
            for indices in &words {
                let word = gather(&response, indices);
                for pick in picks.by_ref().take(self.xors) {
                    memory[pick.word] ^= word.rotate_right(pick.rotation);
                }
            }
        }
        memory
    }
}

/// The word that has these bits of the response, the first lowest.
fn gather(response: &Row, indices: &[Option<usize>]) -> u32 {
    let mut word = 0;
    for (bit, index) in indices.iter().enumerate() {
        word |= u32::from(index.is_some_and(|index| response.get(index))) << bit;
    }
    word
}
