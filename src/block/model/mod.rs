//! The golden model: the whole block and its chains on plain bits, cycle by cycle.

mod block;
mod chains;
mod power;
mod response;

pub use block::{Block, Outputs, Step};
pub use power::{ShiftPower, Toggles};

use self::power::Meter;
use crate::block::decompressor::Action;
use crate::block::hardware::Hardware;
use crate::block::program::Program;
use crate::gf2::Row;
use crate::patterns::{Care, Cube, Pattern, TestSet};
use crate::support::error::{Error, Result};
use crate::support::progress;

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
    let on_scan_path = |care: &Care| layout.on_scan_path(*care);
    let (mut block, mut meter) = (Block::new(hardware, &geometries), Meter::new(&hardware.scan, &layout));
    let bar = progress::bar("checking", patterns.len());
    let (mut previous, mut number) = (Action::Hold, 0);
    for (at, cycle) in program.cycles.iter().enumerate() {
        let step = block.step(cycle);
        let applies = program.applications.get(number).is_some_and(|application| application.capture == at);
        observe(&step, applies.then_some(number))?;
        let (action, before) = (step.action, std::mem::replace(&mut previous, step.action));
        match action {
            Action::Shift => meter.shift(&block, cycle.control.bypass.then(|| hardware.tester.lanes())),
            Action::Capture => meter.capture(&block),
            Action::Hold => {}
        }
        if !applies {
            // A capture of no pattern leaves the cells unknown, unless it only prolongs a pattern's.
            if action == Action::Capture && before != Action::Capture {
                block.capture(std::iter::empty());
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
        meter.loaded(&block, hardware.is_soc(), pattern.load.iter().map(on_scan_path));
        block.capture(pattern.response(set).iter().map(on_scan_path));
        meter.captured(&block);
        block.captures_left = pattern.captures - 1;
        number += 1;
        bar.inc(1);
    }
    Ok(meter.finish())
}

/// A pattern as it is really applied.
pub struct Loaded {
    /// What the cells are sure to hold, fill and all.
    pub cells: Cube,
    pub capturing: Row,
}

/// Each pattern of a program. `respond` gives the response to one, which a later load may recirculate.
pub fn loaded(hardware: &Hardware, program: &Program, respond: impl Fn(&Loaded) -> Cube) -> Vec<Loaded> {
    let (geometries, layout) = ([hardware.chain_geometry(), hardware.geometry()], hardware.scan.layout());
    let (mut block, mut loads, mut previous) = (Block::new(hardware, &geometries), Vec::new(), Action::Hold);
    for (at, cycle) in program.cycles.iter().enumerate() {
        let action = block.step(cycle).action;
        let before = std::mem::replace(&mut previous, action);
        if program.applications.get(loads.len()).is_some_and(|application| application.capture == at) {
            let care = |(column, &cell)| {
                Some(Care::new(column, block.chains.known_value(cell)? ^ layout.inverted.get(column)))
            };
            let load = Loaded {
                cells: layout.cells.iter().enumerate().filter_map(care).collect(),
                capturing: block.routing.clocked.clone(),
            };
            let response = if hardware.recirculates() { respond(&load) } else { Cube::default() };
            block.capture(response.iter().map(|&care| layout.on_scan_path(care)));
            loads.push(load);
        } else if action == Action::Capture && before != Action::Capture {
            block.capture(std::iter::empty());
        }
    }
    loads
}
