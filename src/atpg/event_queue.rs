//! The gates that wait to be evaluated, lowest first and each once.

/// A bit for each gate, and above them a bit for each word that has any set.
pub struct EventQueue {
    gates: Vec<u64>,
    words: Vec<u64>,
    /// No word of `words` before this one has a bit set.
    first: usize,
}

impl EventQueue {
    pub fn new(gates: usize) -> Self {
        Self { gates: vec![0; gates.div_ceil(64)], words: vec![0; gates.div_ceil(4096)], first: 0 }
    }

    #[inline]
    pub fn push(&mut self, gate: u32) {
        let word = gate as usize / 64;
        self.gates[word] |= 1 << (gate % 64);
        self.words[word / 64] |= 1 << (word % 64);
        self.first = self.first.min(word / 64);
    }

    #[inline]
    pub fn pop(&mut self) -> Option<u32> {
        while *self.words.get(self.first)? == 0 {
            self.first += 1;
        }
        let word = 64 * self.first + self.words[self.first].trailing_zeros() as usize;
        let bits = self.gates[word];
        self.gates[word] = bits & (bits - 1);
        self.words[self.first] ^= u64::from(self.gates[word] == 0) << (word % 64);
        Some(64 * word as u32 + bits.trailing_zeros())
    }
}
