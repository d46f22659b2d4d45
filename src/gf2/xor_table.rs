//! Evaluates a fixed XOR network on plain bits.
//!
//! A small network is looked up a byte of its input at a time, as in the Method of Four Russians.

use super::Row;

/// A larger table would fall out of the cache, and lose to working gate by gate.
const MAX_TABLE_WORDS: usize = 1 << 15;
const BYTE_VALUES: usize = 256;

pub enum XorTable {
    /// For each byte of the input and each of its values, the `words` of the outputs that it sets.
    ByByte { entries: Vec<u64>, words: usize },
    /// The inputs of each output.
    ByGate(Vec<Vec<usize>>),
}

impl XorTable {
    /// Output k is the XOR of the inputs in `terms[k]`.
    pub fn new(inputs: usize, terms: &[Vec<usize>]) -> Self {
        let words = terms.len().div_ceil(64);
        let size = inputs.div_ceil(8) * BYTE_VALUES * words;
        if size > MAX_TABLE_WORDS {
            return Self::ByGate(terms.to_vec());
        }
        let mut entries = vec![0; size];
        for (output, terms) in terms.iter().enumerate() {
            for input in terms {
                for byte in (0..BYTE_VALUES).filter(|byte| byte >> (input % 8) & 1 == 1) {
                    entries[(input / 8 * BYTE_VALUES + byte) * words + output / 64] ^= 1 << (output % 64);
                }
            }
        }
        Self::ByByte { entries, words }
    }

    pub fn apply(&self, inputs: &Row, outputs: &mut Row) {
        match self {
            Self::ByByte { entries, words } => apply_by_byte(entries, *words, inputs, outputs),
            Self::ByGate(gates) => apply_by_gate(gates, inputs, outputs),
        }
    }
}

fn apply_by_byte(entries: &[u64], words: usize, inputs: &Row, outputs: &mut Row) {
    outputs.clear();
    for (at, table) in entries.chunks_exact(BYTE_VALUES * words).enumerate() {
        let byte = inputs.words()[at / 8].to_le_bytes()[at % 8];
        let entry = &table[usize::from(byte) * words..][..words];
        for (word, part) in outputs.words_mut().iter_mut().zip(entry) {
            *word ^= part;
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
