//! Spells out the cells of 64 chains at once, from words that have a bit for each chain.
//!
//! A square of 64 positions by 64 chains is transposed, so that a word has the cells of one chain. Each of its bytes
//! then becomes eight letters by a table.

pub const SIDE: usize = u64::BITS as usize;
const EACH_BYTE: u64 = 0x0101_0101_0101_0101;

/// For each byte, its bits as eight bytes of 0 or 1.
const SPREAD: [u64; 256] = {
    let mut table = [0; 256];
    let mut byte = 1;
    while byte < table.len() {
        table[byte] = table[byte / 2] << 8 | byte as u64 & 1;
        byte += 1;
    }
    table
};

/// Bit `c` of word `r` trades places with bit `r` of word `c`: first by quadrants, and then within those.
pub fn transpose(square: &mut [u64; SIDE]) {
    swap_quadrants::<32>(square);
    swap_quadrants::<16>(square);
    swap_quadrants::<8>(square);
    swap_quadrants::<4>(square);
    swap_quadrants::<2>(square);
    swap_quadrants::<1>(square);
}

#[inline]
fn swap_quadrants<const HALF: usize>(square: &mut [u64; SIDE]) {
    let low_halves = u64::MAX / ((1 << HALF) + 1);
    for rows in square.chunks_exact_mut(2 * HALF) {
        let (upper, lower) = rows.split_at_mut(HALF);
        for (upper, lower) in upper.iter_mut().zip(lower) {
            let differing = (*upper >> HALF ^ *lower) & low_halves;
            *upper ^= differing << HALF;
            *lower ^= differing;
        }
    }
}

/// `0`, `1` or `X` for each bit, from the lowest.
#[inline]
pub fn letters(values: u64, known: u64) -> [u8; SIDE] {
    let mut letters = [0; SIDE];
    for (eight, byte) in letters.chunks_exact_mut(8).zip((values & known).to_le_bytes()) {
        eight.copy_from_slice(&(u64::from(b'0') * EACH_BYTE + SPREAD[usize::from(byte)]).to_le_bytes());
    }
    let mut unknown = !known;
    while unknown != 0 {
        letters[unknown.trailing_zeros() as usize] = b'X';
        unknown &= unknown - 1;
    }
    letters
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::random::Random;

    #[test]
    fn every_bit_is_transposed() {
        let mut random = Random::new("square", 0);
        let square: [u64; SIDE] = std::array::from_fn(|_| random.word());
        let mut transposed = square;
        transpose(&mut transposed);
        for (row, word) in square.iter().enumerate() {
            for (column, other) in transposed.iter().enumerate() {
                assert_eq!(word >> column & 1, other >> row & 1, "row {row}, column {column}");
            }
        }
    }

    #[test]
    fn the_lowest_bit_is_spelled_first() {
        let spelled = letters(1 << 63 | 0b10_0000_1101, !0b1_0000_0100);
        assert_eq!(&spelled[..11], b"10X10000X10");
        assert_eq!(spelled[63], b'1');
    }
}
