//! What the programs have in common: fields packed into 32-bit words, and a pseudo-random generator.

use crate::gf2::{Row, low_mask};

/// Fields lie lowest bit first, and run on from word to word.
#[derive(Default)]
pub struct Packer {
    words: Vec<u32>,
    pub bits: usize,
}

impl Packer {
    /// Adds the low `count` (0 to 32) bits of `value`.
    pub fn push(&mut self, value: u64, count: usize) {
        let (at, wide) = (self.bits / 32, (value & low_mask(count)) << (self.bits % 32));
        self.bits += count;
        self.words.resize(self.bits.div_ceil(32), 0);
        self.words[at..].iter_mut().zip([wide as u32, (wide >> 32) as u32]).for_each(|(word, part)| *word |= part);
    }

    pub fn into_words(self) -> Vec<u32> {
        self.words
    }
}

pub fn row_of(words: &[u32]) -> Row {
    let mut row = Row::zero(32 * words.len());
    words.iter().zip((0..).step_by(32)).for_each(|(&word, at)| row.xor_field(at, word.into()));
    row
}

/// Marsaglia's xorshift, which needs no table and no division.
#[derive(Clone)]
pub struct Xorshift(u32);

impl Default for Xorshift {
    fn default() -> Self {
        Self(0x9e37_79b9)
    }
}

impl Xorshift {
    /// One of `words` words, and a rotation.
    pub fn pick(&mut self, words: usize) -> (usize, u32) {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 17;
        self.0 ^= self.0 << 5;
        (((u64::from(self.0) * words as u64) >> 32) as usize, self.0 % 32)
    }
}
