//! The pins through which a pattern file scans. The block takes their place, but the user's own netlist has them.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct ScanPins {
    /// One for each of the file's chains, or none at all.
    pub chains: Vec<ChainPins>,
    pub clocks: Vec<ScanControl>,
    pub enables: Vec<ScanControl>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ChainPins {
    pub name: String,
    pub scan_in: String,
    pub scan_out: Option<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ScanControl {
    pub name: String,
    /// A clock's pulse, or an enable's level.
    pub during_shift: u8,
}
