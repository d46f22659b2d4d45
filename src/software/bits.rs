//! What the programs have in common: fields packed into 32-bit words, and a pseudo-random generator.

use crate::gf2::{Row, low_mask};

/// Of the processor.
pub const WORD_BITS: usize = 32;
pub const WORD_BYTES: usize = 4;

/// The generator's first state. It is odd, so it also serves as a multiplier.
const SEED: u32 = 0x9e37_79b9;

/// Fields lie lowest bit first, and run on from word to word.
#[derive(Default)]
pub struct Packer {
    words: Vec<u32>,
    pub bits: usize,
}

impl Packer {
    /// Adds the low `count` (0 to 32) bits of `value`.
    pub fn push(&mut self, value: u64, count: usize) {
        let first = self.bits / WORD_BITS;
        let shifted = (value & low_mask(count)) << (self.bits % WORD_BITS);
        self.bits += count;
        self.words.resize(self.bits.div_ceil(WORD_BITS), 0);
        let halves = [shifted as u32, (shifted >> WORD_BITS) as u32];
        for (word, half) in self.words[first..].iter_mut().zip(halves) {
            *word |= half;
        }
    }

    pub fn into_words(self) -> Vec<u32> {
        self.words
    }
}

/// Reads what a [`Packer`] wrote.
pub struct Unpacker {
    bits: Row,
    next: usize,
}

impl Unpacker {
    pub fn new(words: &[u32]) -> Self {
        Self { bits: row_of(words), next: 0 }
    }

    pub fn take(&mut self, count: usize) -> u64 {
        let field = self.bits.field(self.next, count);
        self.next += count;
        field
    }
}

pub fn row_of(words: &[u32]) -> Row {
    let mut row = Row::zero(WORD_BITS * words.len());
    for (index, &word) in words.iter().enumerate() {
        row.xor_field(WORD_BITS * index, word.into());
    }
    row
}

/// A word of a memory, and how far it is rotated on the way in or out.
#[derive(Clone, Copy)]
pub struct Pick {
    pub word: usize,
    pub rotation: u32,
}

/// Marsaglia's xorshift, which needs no table and no division. The C in `program.h` must match it.
#[derive(Clone)]
pub struct Xorshift {
    state: u32,
}

impl Default for Xorshift {
    fn default() -> Self {
        Self { state: SEED }
    }
}

impl Xorshift {
    fn roll(&mut self) {
        self.state ^= self.state << 13;
        self.state ^= self.state >> 17;
        self.state ^= self.state << 5;
    }

    /// A word of a random pattern. Each bit of the state is the XOR of a few bits of the last, so some cubes could
    /// never come up. The product and the rotation hide that.
    pub fn scrambled(&mut self) -> u32 {
        self.roll();
        self.state.wrapping_mul(SEED).rotate_right(self.state % u32::BITS)
    }

    /// One of `words` words.
    pub fn pick(&mut self, words: usize) -> Pick {
        self.roll();
        let word = (u64::from(self.state) * words as u64) >> WORD_BITS;
        Pick { word: word as usize, rotation: self.state % u32::BITS }
    }
}
