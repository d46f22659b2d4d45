//! Evaluates a fixed XOR network on plain bits.
//!
//! A small network is looked up a byte of its input at a time, as in the Method of Four Russians.

use super::Row;

/// A larger table would fall out of the cache, and lose to working gate by gate.
const MAX_TABLE_WORDS: usize = 1 << 15;
const BYTE_VALUES: usize = 256;

/// The words that any processor with vectors sums at once.
const SPAN_WORDS: usize = 2;
const SPAN_BITS: usize = 64 * SPAN_WORDS;
type Span = [u64; SPAN_WORDS];

pub enum XorTable {
    /// For each [`Span`] of the outputs, each byte of the input and each value of that, the outputs that it sets.
    ByByte(Vec<Vec<[Span; BYTE_VALUES]>>),
    /// The inputs of each output.
    ByGate(Vec<Vec<usize>>),
}

impl XorTable {
    /// Output k is the XOR of the inputs in `terms[k]`.
    pub fn new(inputs: usize, terms: &[Vec<usize>]) -> Self {
        let bytes = inputs.div_ceil(8);
        if bytes * BYTE_VALUES * terms.len().div_ceil(64) > MAX_TABLE_WORDS {
            return Self::ByGate(terms.to_vec());
        }
        let mut tables = vec![vec![[Span::default(); BYTE_VALUES]; bytes]; terms.len().div_ceil(SPAN_BITS)];
        for (output, terms) in terms.iter().enumerate() {
            for input in terms {
                let table = &mut tables[output / SPAN_BITS][input / 8];
                for byte in (0..BYTE_VALUES).filter(|byte| byte >> (input % 8) & 1 == 1) {
                    table[byte][output % SPAN_BITS / 64] ^= 1 << (output % 64);
                }
            }
        }
        Self::ByByte(tables)
    }

    pub fn apply(&self, inputs: &Row, outputs: &mut Row) {
        match self {
            Self::ByByte(tables) => apply_by_byte(tables, inputs, outputs),
            Self::ByGate(gates) => apply_by_gate(gates, inputs, outputs),
        }
    }
}

fn apply_by_byte(tables: &[Vec<[Span; BYTE_VALUES]>], inputs: &Row, outputs: &mut Row) {
    for (words, tables) in outputs.words_mut().chunks_mut(SPAN_WORDS).zip(tables) {
        let mut sum = Span::default();
        for (tables, word) in tables.chunks(8).zip(inputs.words()) {
            for (table, byte) in tables.iter().zip(word.to_le_bytes()) {
                let entry = table[usize::from(byte)];
                sum = [sum[0] ^ entry[0], sum[1] ^ entry[1]];
            }
        }
        for (word, part) in words.iter_mut().zip(sum) {
            *word = part;
        }
    }
}

fn apply_by_gate(gates: &[Vec<usize>], inputs: &Row, outputs: &mut Row) {
    for (word, gates) in outputs.words_mut().iter_mut().zip(gates.chunks(64)) {
        let mut values = 0;
        for terms in gates.iter().rev() {
            let value = terms.iter().fold(false, |sum, &input| sum ^ inputs.get(input));
            values = values << 1 | u64::from(value);
        }
        *word = values;
    }
}
