//! The event queue of event-driven simulation: the gates that wait to be evaluated, lowest first and each once.
//!
//! Gates are numbered after their inputs, so none is evaluated before all that drives it has settled.

/// A bitmap of two levels, so that a long run of idle gates is skipped at once.
pub struct EventQueue {
    /// A bit for each gate.
    gates: Vec<u64>,
    /// A bit for each word of `gates` that has any set.
    words: Vec<u64>,
    /// No word of `words` before this one has a bit set.
    first: usize,
    /// Nor has any from this one on.
    end: usize,
}

impl EventQueue {
    pub fn new(gates: usize) -> Self {
        let words = gates.div_ceil(64);
        Self { gates: vec![0; words], words: vec![0; words.div_ceil(64)], first: usize::MAX, end: 0 }
    }

    #[inline]
    pub fn push_all(&mut self, gates: &[u32]) {
        for &gate in gates {
            self.push(gate);
        }
    }

    #[inline]
    pub fn push(&mut self, gate: u32) {
        let word = gate as usize / 64;
        self.gates[word] |= 1 << (gate % 64);
        self.words[word / 64] |= 1 << (word % 64);
        self.first = self.first.min(word / 64);
        self.end = self.end.max(word / 64 + 1);
    }

    pub fn clear(&mut self) {
        while self.pop().is_some() {}
    }

    #[inline]
    pub fn pop(&mut self) -> Option<u32> {
        while self.first < self.end && self.words[self.first] == 0 {
            self.first += 1;
        }
        if self.first >= self.end {
            self.first = usize::MAX;
            self.end = 0;
            return None;
        }
        let word = 64 * self.first + self.words[self.first].trailing_zeros() as usize;
        let bits = self.gates[word];
        // Clears the lowest bit, and without a branch the bit above it if that was the last.
        self.gates[word] = bits & (bits - 1);
        self.words[self.first] ^= u64::from(self.gates[word] == 0) << (word % 64);
        Some(64 * word as u32 + bits.trailing_zeros())
    }
}
