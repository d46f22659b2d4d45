//! Turns patterns, which speak of columns, into demands on the chains.

use rayon::prelude::*;

use crate::block::decoder::ScanLoad;
use crate::block::decompressor::{Demand, Demands};
use crate::block::scan::{Layout, Scan};
use crate::patterns::{Care, Pattern, TestSet};

pub fn of(scan: &Scan, set: &TestSet, patterns: &[Pattern]) -> Vec<ScanLoad> {
    let layout = scan.layout();
    let slices = scan.longest();
    patterns.par_iter().map(|pattern| scan_load(&layout, slices, set, pattern)).collect()
}

fn scan_load(layout: &Layout, slices: usize, set: &TestSet, pattern: &Pattern) -> ScanLoad {
    let tests = || pattern.cubes.iter().map(|&cube| &set.tests[cube]);
    let is_merged = pattern.cubes.len() > 1;
    let parts = if is_merged { tests().map(|test| demands(layout, slices, &test.load)).collect() } else { Vec::new() };
    ScanLoad {
        cubes: pattern.cubes.clone(),
        demands: demands(layout, slices, &pattern.load),
        parts,
        clocks: tests().flat_map(|test| test.clocks.iter().copied()).collect(),
        is_fresh: tests().any(|test| test.is_fresh),
        pins: tests().flat_map(|test| set.beyond_load(test)).collect(),
    }
}

pub fn demands(layout: &Layout, slices: usize, load: &[Care]) -> Demands {
    Demands::new(slices, &load.iter().map(|&care| demand(layout, slices, care)).collect::<Vec<_>>())
}

/// The last slice shifted in stays at the scan-ins.
pub fn demand(layout: &Layout, slices: usize, care: Care) -> Demand {
    let (cell, value) = layout.on_scan_path(care);
    Demand { slice: slices as u32 - 1 - cell.position, output: cell.chain as u16, value }
}
