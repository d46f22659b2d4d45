//! Seeded randomness, so that the same input gives the same bytes on any machine.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

#[derive(Clone)]
pub struct Random(ChaCha8Rng);

impl Random {
    /// An independent sequence for each purpose and index. The first 24 bytes of the purpose count.
    pub fn new(purpose: &str, index: usize) -> Self {
        let mut seed = [0; 32];
        seed[..8].copy_from_slice(&(index as u64).to_le_bytes());
        for (byte, letter) in seed[8..].iter_mut().zip(purpose.bytes()) {
            *byte = letter;
        }
        Self(ChaCha8Rng::from_seed(seed))
    }

    pub fn word(&mut self) -> u64 {
        self.0.next_u64()
    }

    pub fn bit(&mut self) -> bool {
        self.0.next_u32() & 1 == 1
    }

    /// A number in `0..bound`, from one word scaled down.
    pub fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.word()) * bound as u128) >> 64) as usize
    }

    /// `0..count` in random order, by the Fisher-Yates shuffle.
    pub fn permutation(&mut self, count: usize) -> Vec<usize> {
        let mut order: Vec<usize> = (0..count).collect();
        for last in (1..count).rev() {
            order.swap(last, self.below(last + 1));
        }
        order
    }
}
