//! Numbers as text, appended to a line. The data files are mostly these, so they avoid `format!`.

/// The low `bits` bits of `words`, highest digit first.
#[inline]
pub fn push_hex(line: &mut Vec<u8>, words: &[u64], bits: usize) {
    // Each half of a word has eight digits. Only the highest may be written with fewer.
    let mut digits = (bits - 1) % 32 / 4 + 1;
    for half in (0..bits.div_ceil(32)).rev() {
        // Writing all eight digits and taking some back is quicker than a copy of varying length.
        let value = (words[half / 2] >> (half % 2 * 32)) as u32;
        line.extend_from_slice(&eight_digits(value << (32 - 4 * digits)));
        line.truncate(line.len() - (8 - digits));
        digits = 8;
    }
}

/// Spreads the nibbles over the bytes of a word, and turns them into digits all at once.
fn eight_digits(value: u32) -> [u8; 8] {
    const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
    let mut nibbles = u64::from(value);
    nibbles = (nibbles | nibbles << 16) & 0x0000_ffff_0000_ffff;
    nibbles = (nibbles | nibbles << 8) & 0x00ff_00ff_00ff_00ff;
    nibbles = (nibbles | nibbles << 4) & 0x0f0f_0f0f_0f0f_0f0f;
    // Adding 6 carries out of a nibble just when it is 10 or more.
    let letters = (nibbles + 6 * EACH_BYTE) >> 4 & EACH_BYTE;
    let digits = nibbles + u64::from(b'0') * EACH_BYTE;
    (digits + letters * u64::from(b'a' - b'0' - 10)).to_be_bytes()
}

/// `value` in as few hex digits as it needs, and then `end`.
pub fn push_number(line: &mut Vec<u8>, value: usize, end: u8) {
    let bits = value.max(1).ilog2() as usize + 1;
    push_hex(line, &[value as u64], bits);
    line.push(end);
}

/// One character for each of `count` pins, the highest first: of `symbols`, the one numbered by its
/// bit of `mask` and then its bit of `values`.
pub fn push_pins(line: &mut Vec<u8>, count: usize, values: u64, mask: u64, symbols: &[u8; 4]) {
    let symbol = |pin: usize| {
        let number = 2 * (mask >> pin & 1) + (values >> pin & 1);
        symbols[number as usize]
    };
    line.extend((0..count).rev().map(symbol));
}
