//! Runs a program to spell out each load in turn, and to count how much of each response is checked.

use super::block::Block;
use super::replay::capture_no_pattern;
use super::sight::{Sight, Unloaded};
use crate::block::decompressor::Action;
use crate::block::hardware::Hardware;
use crate::block::program::Program;
use crate::block::scan::{Layout, Scan};
use crate::patterns::{Pattern, TestSet, opposite};
use crate::support::error::Result;

/// Gives `take` the number of each pattern and its row: `0`, `1` or `X` for each column, as the logic sees it.
/// Only one row is held at a time.
pub fn spell_loads(
    hardware: &Hardware,
    program: &Program,
    set: &TestSet,
    patterns: &[Pattern],
    mut take: impl FnMut(usize, &[u8]) -> Result<()>,
) -> Result<Unloaded> {
    let mut hardware = hardware.clone();
    hardware.tester.output_pipeline = 0;
    let geometries = [hardware.chain_geometry(), hardware.geometry()];
    let layout = hardware.scan.layout();
    let mut block = Block::new(&hardware, &geometries);
    let mut sight = Sight::new(&hardware);
    let mut row = Vec::new();
    let mut action = Action::Hold;
    let mut number = 0;
    for (at, cycle) in program.cycles.iter().enumerate() {
        let previous = action;
        let step = block.step(cycle);
        action = step.action;
        if action == Action::Shift {
            let shift = sight.shift_of(&step);
            sight.shift(shift, &block.routing.clocked);
        }
        if !program.captures_at(number, at) {
            capture_no_pattern(&mut block, previous, action);
            continue;
        }
        block.chains.spell(&hardware.scan.lengths, &mut row);
        if hardware.is_soc() {
            // A core that waits still holds its last response, which is no part of a load.
            sight.blank_responses(&mut row);
        }
        into_columns(&hardware.scan, &layout, &mut row);
        take(number, &row)?;

        let response = patterns[number].response(set);
        let cells = response.iter().map(|&care| layout.on_scan_path(care));
        let clocked = &block.routing.clocked;
        sight.capture(clocked, cells.clone().filter(|(cell, _)| clocked.get(cell.chain as usize)).count());
        block.capture(cells);
        number += 1;
    }
    Ok(sight.count)
}

/// From what was shifted in, chain after chain.
fn into_columns(scan: &Scan, layout: &Layout, row: &mut Vec<u8>) {
    if !scan.order.is_empty() {
        *row = layout.cells.iter().map(|&cell| row[layout.index(cell)]).collect();
    }
    for &column in &scan.inverted {
        row[column] = opposite(row[column]);
    }
}
