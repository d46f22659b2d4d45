//! Helpers for the unit tests.

use proptest::test_runner::{Config, RngSeed};

use crate::decoder::Item;
use crate::decompressor::{Demand, Demands, Geometry};
use crate::patterns::{Care, Cube, push_row};

/// Property tests run the same cases every time.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

pub fn cube(text: &str) -> Cube {
    text.chars().enumerate().filter_map(|(column, bit)| Some(Care::new(column, bit.to_digit(2)? == 1))).collect()
}

pub fn spelt(cube: &Cube, width: usize) -> String {
    let mut line = Vec::new();
    push_row(&mut line, cube, width);
    String::from_utf8_lossy(&line[..width]).into()
}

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

pub fn item(rows: &[&str]) -> Item {
    Item { demands: load(rows), ..Item::default() }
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
