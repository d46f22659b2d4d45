//! Loads and chains for the unit tests of the schemes.

use crate::block::decoder::ScanLoad;
use crate::block::decompressor::{Demand, Demands, Geometry};
pub use crate::patterns::testing::{cube, spelt};

/// From a row for each chain, with the first slice on the left.
pub fn load(rows: &[&str]) -> Demands {
    let demands = |(row, output): (&&str, u16)| {
        cube(row)
            .iter()
            .map(|care| Demand { slice: care.column() as u32, output, value: care.value() })
            .collect::<Vec<_>>()
    };
    Demands::new(
        rows.iter().map(|row| row.len()).max().unwrap_or(0),
        &rows.iter().zip(0..).flat_map(demands).collect::<Vec<_>>(),
    )
}

pub fn scan_load(rows: &[&str]) -> ScanLoad {
    ScanLoad { demands: load(rows), ..ScanLoad::default() }
}

pub fn chains(count: usize, length: usize) -> Geometry {
    Geometry {
        channels: 2,
        pipeline: 0,
        outputs: count,
        slices: length,
        lengths: vec![length; count],
        bypass_bits: None,
    }
}
