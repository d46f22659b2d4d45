//! A row of bits, worked on a word at a time.

use std::ops::{BitAndAssign, BitXorAssign};

/// Bit `i` is bit `i % 64` of word `i / 64`. Bits past the length asked for stay zero.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Row {
    words: Vec<u64>,
}

impl Row {
    pub fn zero(bits: usize) -> Self {
        Self { words: vec![0; bits.div_ceil(64)] }
    }

    /// A position that is named twice cancels out.
    pub fn with_ones(bits: usize, ones: impl IntoIterator<Item = usize>) -> Self {
        let mut row = Self::zero(bits);
        for index in ones {
            row.flip(index);
        }
        row
    }

    pub fn from_word(word: u64) -> Self {
        Self { words: vec![word] }
    }

    /// A shorter copy. The bits from `bits` up must be zero.
    pub fn truncated(&self, bits: usize) -> Self {
        Self { words: self.words[..bits.div_ceil(64)].to_vec() }
    }

    pub fn words(&self) -> &[u64] {
        &self.words
    }

    pub fn words_mut(&mut self) -> &mut [u64] {
        &mut self.words
    }

    pub fn get(&self, index: usize) -> bool {
        self.words[index / 64] >> (index % 64) & 1 == 1
    }

    pub fn set(&mut self, index: usize, value: bool) {
        let word = &mut self.words[index / 64];
        *word = *word & !(1 << (index % 64)) | u64::from(value) << (index % 64);
    }

    pub fn flip(&mut self, index: usize) {
        self.words[index / 64] ^= 1 << (index % 64);
    }

    pub fn clear(&mut self) {
        self.words.fill(0);
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.words.copy_from_slice(&other.words);
    }

    /// Takes `other`'s bits where `mask` has ones.
    pub fn copy_where(&mut self, other: &Self, mask: &Self) {
        for (word, (other, mask)) in self.words.iter_mut().zip(other.words.iter().zip(&mask.words)) {
            *word = *word & !mask | other & mask;
        }
    }

    /// Whether it has a one wherever `other` has.
    pub fn covers(&self, other: &Self) -> bool {
        self.words.iter().zip(&other.words).all(|(word, other)| other & !word == 0)
    }

    pub fn is_zero(&self) -> bool {
        self.words.iter().all(|&word| word == 0)
    }

    pub fn count_ones(&self) -> usize {
        self.words.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn highest_one(&self) -> Option<usize> {
        let at = self.words.iter().rposition(|&word| word != 0)?;
        Some(at * 64 + self.words[at].ilog2() as usize)
    }

    /// The positions of the ones, rising.
    pub fn ones(&self) -> impl Iterator<Item = usize> + '_ {
        let words = self.words.iter().enumerate();
        words.flat_map(|(at, &word)| ones_of_word(word).map(move |bit| at * 64 + bit))
    }

    /// The parity of the bits that both rows have set.
    pub fn dot(&self, other: &Self) -> bool {
        dot(&self.words, &other.words)
    }

    /// As a register of `bits` bits, moves up by `count` (1 to 64) and takes `low` in below.
    pub fn shift_in(&mut self, bits: usize, count: usize, low: u64) {
        let mut carry = low & low_mask(count);
        for word in &mut self.words {
            let wide = u128::from(*word) << count | u128::from(carry);
            *word = wide as u64;
            carry = (wide >> 64) as u64;
        }
        if let Some(top) = self.words.last_mut() {
            *top &= low_mask((bits - 1) % 64 + 1);
        }
    }

    /// The `count` (1 to 64) bits from `start` up.
    pub fn field(&self, start: usize, count: usize) -> u64 {
        let word = |at: usize| u128::from(self.words.get(at).copied().unwrap_or(0));
        let wide = word(start / 64 + 1) << 64 | word(start / 64);
        (wide >> (start % 64)) as u64 & low_mask(count)
    }

    /// Becomes the `count` bits of `other` from `start` up. It must be just long enough for them.
    pub fn copy_field(&mut self, other: &Self, start: usize, count: usize) {
        for (word, at) in self.words.iter_mut().zip((0..count).step_by(64)) {
            *word = other.field(start + at, (count - at).min(64));
        }
    }

    /// XORs `value` in, with its bit 0 at `start`. Bits that land past the row must be zero.
    pub fn xor_field(&mut self, start: usize, value: u64) {
        let wide = u128::from(value) << (start % 64);
        for (word, part) in self.words[start / 64..].iter_mut().zip([wide as u64, (wide >> 64) as u64]) {
            *word ^= part;
        }
    }
}

impl BitXorAssign<&Row> for Row {
    fn bitxor_assign(&mut self, other: &Row) {
        for (word, other) in self.words.iter_mut().zip(&other.words) {
            *word ^= other;
        }
    }
}

impl BitAndAssign<&Row> for Row {
    fn bitand_assign(&mut self, other: &Row) {
        for (word, other) in self.words.iter_mut().zip(&other.words) {
            *word &= other;
        }
    }
}

/// The parity of the bits that are set in both.
#[inline]
pub(super) fn dot(a: &[u64], b: &[u64]) -> bool {
    let mut sum = 0;
    for (a, b) in a.iter().zip(b) {
        sum ^= a & b;
    }
    sum.count_ones() & 1 == 1
}

/// The positions of a word's ones, rising.
#[inline]
pub(super) fn ones_of_word(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        if word == 0 {
            return None;
        }
        let lowest = word.trailing_zeros() as usize;
        word &= word - 1;
        Some(lowest)
    })
}

/// A word whose `count` (0 to 64) low bits are set.
pub fn low_mask(count: usize) -> u64 {
    ((1u128 << count) - 1) as u64
}

/// The bits needed to write `value`; none for zero.
pub fn bit_length(value: usize) -> usize {
    (usize::BITS - value.leading_zeros()) as usize
}
