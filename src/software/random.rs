//! The golden model of `load_random` in `program.c`, which makes the pseudo-random patterns of a self-test.

use super::bits::{Packer, WORD_BITS, Xorshift, row_of};
use crate::gf2::Row;

/// The stream of so many slices. Each word of a slice takes a new word from the generator.
pub fn random_stream(chains: usize, slices: usize) -> Row {
    let mut generator = Xorshift::default();
    let mut stream = Packer::default();
    for _ in 0..slices {
        for first_chain in (0..chains).step_by(WORD_BITS) {
            stream.push(generator.scrambled().into(), WORD_BITS.min(chains - first_chain));
        }
    }
    row_of(&stream.into_words())
}
