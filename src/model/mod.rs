//! The golden model: the whole block and its chains on plain bits, cycle by cycle.

mod block;
mod chains;
mod power;
mod response;

pub use block::{Block, Step};
pub use power::{ShiftPower, Spread};

use self::chains::Chains;
use crate::decompressor::Action;
use crate::error::{Error, Result};
use crate::hardware::Hardware;
use crate::patterns::{Care, Cube, Pattern, TestSet};
use crate::program::Program;
use crate::progress;
use crate::random::Random;

/// Runs a program, and checks every cube in the cells as it is captured. `observe` is shown every
/// cycle, with the number of the pattern that it applies, if it does.
pub fn replay(
    hardware: &Hardware,
    program: &Program,
    set: &TestSet,
    patterns: &[Pattern],
    mut observe: impl FnMut(&Step, Option<usize>) -> Result<()>,
) -> Result<ShiftPower> {
    let (geometries, layout) = ([hardware.chain_geometry(), hardware.geometry()], hardware.scan.layout());
    let on_scan_path = |care: &Care| (layout.cells[care.column()], care.value() ^ layout.inverted.get(care.column()));
    let (mut block, mut baseline) = (Block::new(hardware, &geometries), Chains::new(&hardware.scan));
    let (mut power, mut random) = (ShiftPower::default(), Random::new("random fill", 0));
    let bar = progress::bar("checking", patterns.len());
    let (mut previous, mut number) = (Action::Hold, 0);
    for (at, cycle) in program.cycles.iter().enumerate() {
        let step = block.step(cycle);
        let applies = program.applications.get(number).is_some_and(|application| application.capture == at);
        observe(&step, applies.then_some(number))?;
        let (action, before) = (step.action, std::mem::replace(&mut previous, step.action));
        if !applies {
            // A capture of no pattern leaves the cells unknown, unless it only prolongs a pattern's.
            if action == Action::Capture && before != Action::Capture {
                block.chains.capture(std::iter::empty());
            }
            continue;
        }
        let pattern = &patterns[number];
        for &cube in &pattern.cubes {
            let mut cares = set.tests[cube].load.iter().map(on_scan_path);
            if action != Action::Capture || cares.any(|(cell, value)| block.chains.known_value(cell) != Some(value)) {
                let cause = format!("the golden model does not apply cube {cube} in cycle {at}");
                let cure = "this is a bug in scanpress: please report it, with the spec and the cubes";
                return Err(Error::failed_check(cause, cure).at(set.place(cube)));
            }
        }
        baseline.fill_randomly(&mut random);
        baseline.capture(pattern.load.iter().map(on_scan_path));
        power.loaded.push(block.chains.weighted_transitions());
        power.random_fill.push(baseline.weighted_transitions());
        block.chains.capture(pattern.response(set).iter().map(on_scan_path));
        block.captures_left = pattern.captures - 1;
        number += 1;
        bar.inc(1);
    }
    Ok(power)
}

/// What the cells are sure to hold as each pattern is captured, fill and all.
pub fn loaded(hardware: &Hardware, program: &Program) -> Vec<Cube> {
    let (geometries, layout) = ([hardware.chain_geometry(), hardware.geometry()], hardware.scan.layout());
    let (mut block, mut loads) = (Block::new(hardware, &geometries), Vec::new());
    for (at, cycle) in program.cycles.iter().enumerate() {
        if block.step(cycle).action != Action::Capture {
            continue;
        }
        if program.applications.get(loads.len()).is_some_and(|application| application.capture == at) {
            let care = |(column, &cell)| {
                Some(Care::new(column, block.chains.known_value(cell)? ^ layout.inverted.get(column)))
            };
            loads.push(layout.cells.iter().enumerate().filter_map(care).collect());
        }
        block.chains.capture(std::iter::empty());
    }
    loads
}
