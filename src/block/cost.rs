//! What a piece of the block is made of, counted from its structure, with no synthesis.
//!
//! Each scheme states its own [`Cost`], and so does each part around it. Their sum is the estimate of area.

use std::iter::Sum;
use std::ops::{Add, Mul};

/// Sizes in two-input NAND gates: static CMOS transistors over four, as `scanpress area` counts them.
const FLIP_FLOP: f64 = 6.0;
const ASYNCHRONOUS_RESET: f64 = 1.0;
const LATCH: f64 = 4.0;
const MULTIPLEXER: f64 = 3.0;
const XOR: f64 = 2.5;
/// Synthesis makes about as many of them NANDs and NORs, of size 1, as ANDs and ORs, of size 1.5.
const GATE: f64 = 1.25;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Cost {
    pub flip_flops: usize,
    pub gate_equivalents: f64,
}

impl Cost {
    fn of(count: usize, each: f64) -> Self {
        Self { flip_flops: 0, gate_equivalents: count as f64 * each }
    }

    /// Flip-flops with no reset, which take their input in every cycle.
    pub fn flip_flops(count: usize) -> Self {
        Self { flip_flops: count, ..Self::of(count, FLIP_FLOP) }
    }

    /// Flip-flops with a reset, which take their input in every cycle.
    pub fn reset_flip_flops(count: usize) -> Self {
        Self::flip_flops(count) + Self::of(count, ASYNCHRONOUS_RESET)
    }

    /// A register with a reset and an enable.
    pub fn register(bits: usize) -> Self {
        Self::reset_flip_flops(bits) + Self::multiplexers(bits)
    }

    /// A register that counts, and that can be cleared or loaded.
    pub fn counter(bits: usize) -> Self {
        Self::reset_flip_flops(bits) + Self::xors(bits) + Self::gates(2 * bits)
    }

    pub fn latches(count: usize) -> Self {
        Self::of(count, LATCH)
    }

    /// Each chooses between two bits.
    pub fn multiplexers(count: usize) -> Self {
        Self::of(count, MULTIPLEXER)
    }

    /// Each has two inputs.
    pub fn xors(count: usize) -> Self {
        Self::of(count, XOR)
    }

    /// AND, OR, NAND and NOR gates with two inputs.
    pub fn gates(count: usize) -> Self {
        Self::of(count, GATE)
    }

    /// A network in which each output is the XOR of this many inputs.
    pub fn xor_network(terms: impl IntoIterator<Item = usize>) -> Self {
        Self::xors(terms.into_iter().map(|terms| terms.saturating_sub(1)).sum())
    }
}

impl Add for Cost {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            flip_flops: self.flip_flops + other.flip_flops,
            gate_equivalents: self.gate_equivalents + other.gate_equivalents,
        }
    }
}

impl Mul<usize> for Cost {
    type Output = Self;

    fn mul(self, count: usize) -> Self {
        Self { flip_flops: self.flip_flops * count, gate_equivalents: self.gate_equivalents * count as f64 }
    }
}

impl Sum for Cost {
    fn sum<I: Iterator<Item = Self>>(costs: I) -> Self {
        costs.fold(Self::default(), Add::add)
    }
}
