//! The design as the user's own tool knows it: plain chains, with no block around them.

use crate::block::scan::Scan;
use crate::patterns::{Chain, TestSet};

pub struct Uncompressed {
    /// By column. Empty if nothing names the cells.
    pub names: Vec<String>,
    /// Those of the pattern file, even if the spec stitches the cells anew; with none there, the block's.
    pub chains: Vec<Chain>,
    /// The column of each cell, chain after chain from the scan-in.
    pub columns: Vec<usize>,
}

impl Uncompressed {
    pub fn new(scan: &Scan, set: &TestSet) -> Self {
        let names = if set.names.is_empty() { scan.names.clone() } else { set.names.clone() };
        if set.has_own_chains() {
            return Self { names, chains: set.chains.clone(), columns: (0..set.width).collect() };
        }
        Self { names, chains: scan.plain_chains(), columns: scan.layout().columns }
    }

    /// What a pattern file calls a cell: one word that STIL can quote.
    pub fn cell_name(&self, column: usize) -> String {
        self.names.get(column).map_or_else(|| format!("cell_{column}"), |name| as_word(name))
    }
}

pub fn as_word(name: &str) -> String {
    name.replace(|letter: char| letter.is_whitespace() || letter.is_control() || "\"'".contains(letter), "_")
}
