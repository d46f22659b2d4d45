//! Evaluates a fixed XOR network on plain bits.

use super::Row;

/// A larger table would fall out of the cache, and lose to working gate by gate.
const MAX_TABLE_WORDS: usize = 1 << 15;

pub enum XorTable {
    /// For each byte of the input and each of its values, the `words` of the outputs that it sets.
    ByByte {
        entries: Vec<u64>,
        words: usize,
    },
    ByGate(Vec<Vec<usize>>),
}

impl XorTable {
    /// Output k is the XOR of the inputs in `terms[k]`.
    pub fn new(inputs: usize, terms: &[Vec<usize>]) -> Self {
        let words = terms.len().div_ceil(64);
        let size = inputs.div_ceil(8) * 256 * words;
        if size > MAX_TABLE_WORDS {
            return Self::ByGate(terms.to_vec());
        }
        let mut entries = vec![0; size];
        for (output, terms) in terms.iter().enumerate() {
            for input in terms {
                for byte in (0..256).filter(|byte| byte >> (input % 8) & 1 == 1) {
                    entries[(input / 8 * 256 + byte) * words + output / 64] ^= 1 << (output % 64);
                }
            }
        }
        Self::ByByte { entries, words }
    }

    pub fn apply(&self, inputs: &Row, outputs: &mut Row) {
        match *self {
            Self::ByByte { ref entries, words } => {
                outputs.clear();
                for (at, entries) in entries.chunks_exact(256 * words).enumerate() {
                    let byte = inputs.words()[at / 8].to_le_bytes()[at % 8];
                    let entry = &entries[usize::from(byte) * words..][..words];
                    outputs.words_mut().iter_mut().zip(entry).for_each(|(word, entry)| *word ^= entry);
                }
            }
            Self::ByGate(ref gates) => {
                let gate = |terms: &Vec<usize>| terms.iter().fold(false, |sum, &input| sum ^ inputs.get(input));
                for (word, gates) in outputs.words_mut().iter_mut().zip(gates.chunks(64)) {
                    *word = gates.iter().rev().fold(0, |word, terms| word << 1 | u64::from(gate(terms)));
                }
            }
        }
    }
}
