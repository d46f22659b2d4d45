//! The golden model of the routine that compacts responses (chapter 5): each word that the chains shift out
//! is XORed, rotated, into a few words of a small memory, chosen at random.

use super::bits::Xorshift;
use crate::block::scan::Cell;
use crate::gf2::Row;

pub const DEFAULT_XORS: usize = 5;
pub const DEFAULT_RATIO: usize = 100;
const LEAST_WORDS: usize = 16;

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
        let words = lengths.iter().sum::<usize>().saturating_mul(patterns).div_ceil(32 * ratio).max(LEAST_WORDS);
        Self { lengths, patterns, xors, words }
    }

    /// For each word of one response, the cell behind each of its bits. A chain that has run out gives zeros.
    pub fn cells(&self) -> Vec<[Option<Cell>; 32]> {
        let word = |shift: usize, first: usize| {
            let cell = |chain: usize| {
                Some(Cell { chain: chain as u32, position: self.lengths.get(chain)?.checked_sub(shift + 1)? as u32 })
            };
            std::array::from_fn(|bit| cell(first + bit))
        };
        let shifts = 0..self.lengths.iter().copied().max().unwrap_or(0);
        shifts.flat_map(|shift| (0..self.lengths.len()).step_by(32).map(move |first| word(shift, first))).collect()
    }

    /// A cell's place when the chains are laid end to end.
    pub fn index(&self, cell: Cell) -> usize {
        self.lengths[..cell.chain as usize].iter().sum::<usize>() + cell.position as usize
    }

    /// For each word of the responses in turn, `xors` words of the memory and their rotations.
    pub fn picks(&self) -> impl Iterator<Item = (usize, u32)> {
        let (mut dice, words) = (Xorshift::default(), self.words);
        std::iter::repeat_with(move || dice.pick(words))
    }

    /// Each response has the chains end to end.
    pub fn compact(&self, responses: impl Iterator<Item = Row>) -> Vec<u32> {
        let places: Vec<[Option<usize>; 32]> =
            self.cells().iter().map(|cells| cells.map(|cell| Some(self.index(cell?)))).collect();
        let (mut memory, mut picks) = (vec![0u32; self.words], self.picks());
        for response in responses {
            for places in &places {
                let word = places
                    .iter()
                    .rev()
                    .fold(0u32, |word, place| word << 1 | u32::from(place.is_some_and(|place| response.get(place))));
                picks.by_ref().take(self.xors).for_each(|(at, turn)| memory[at] ^= word.rotate_right(turn));
            }
        }
        memory
    }
}
