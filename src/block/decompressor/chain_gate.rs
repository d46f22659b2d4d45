//! Gates that a decompressor has inside the scan chains, and so outside the block.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::block::cost::Cost;
use crate::block::scan::Cell;

/// The block's output that opens the gates, and its width.
pub const GATE_ENABLES: &str = "lfsr_en_o";
pub const GATE_ENABLE_BITS: usize = 2;

/// In a shift in which its enable is high, what enters one cell is XORed with what another holds. Both values are as
/// they were shifted in, whatever the inverters on the scan path.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ChainGate {
    pub into: Cell,
    pub from: Cell,
    /// Its bit of [`GATE_ENABLES`].
    pub enable: usize,
}

impl ChainGate {
    /// Each is an XOR gate, and those that read the same cell share an AND gate.
    pub fn cost(gates: &[Self]) -> Cost {
        let sources: BTreeSet<(Cell, usize)> = gates.iter().map(|gate| (gate.from, gate.enable)).collect();
        Cost::xors(gates.len()) + Cost::gates(sources.len())
    }
}
