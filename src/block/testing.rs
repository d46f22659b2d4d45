//! Loads and chains for the unit tests of the schemes.

use crate::block::decoder::ScanLoad;
use crate::block::decompressor::{Demand, Demands, Geometry};
pub use crate::patterns::testing::{cube, spelt};

/// From a row for each chain, with the first slice on the left.
pub fn load(rows: &[&str]) -> Demands {
    let mut demands = Vec::new();
    for (output, row) in rows.iter().enumerate() {
        for care in cube(row).iter() {
            demands.push(Demand { slice: care.column() as u32, output: output as u16, value: care.value() });
        }
    }
    let slices = rows.iter().map(|row| row.len()).max().unwrap_or(0);
    Demands::new(slices, &demands)
}

pub fn scan_load(rows: &[&str]) -> ScanLoad {
    ScanLoad { demands: load(rows), ..ScanLoad::default() }
}

pub fn chains(count: usize, length: usize) -> Geometry {
    Geometry {
        channels: 2,
        pipeline: 0,
        header_cycles: 0,
        outputs: count,
        slices: length,
        lengths: vec![length; count],
        bypass_bits: None,
        restarts: false,
    }
}
