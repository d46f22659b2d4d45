//! Runs a whole program in the golden model: to check its cubes, or to learn what it really loads.

use super::block::{Block, Step};
use super::power::{Meter, ShiftPower};
use crate::block::access::SequencerModel;
use crate::block::decompressor::Action;
use crate::block::hardware::Hardware;
use crate::block::program::{Application, Program};
use crate::block::scan::Layout;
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
    let geometries = [hardware.chain_geometry(), hardware.geometry()];
    let layout = hardware.scan.layout();
    let on_scan_path = |care: &Care| layout.on_scan_path(*care);
    let mut block = Block::new(hardware, &geometries);
    let mut sequencer = if program.is_framed() { hardware.sequencer.as_ref().map(SequencerModel::new) } else { None };
    let mut meter = Meter::new(hardware, &layout);
    let bar = progress::bar("checking", patterns.len());
    let mut action = Action::Hold;
    let mut number = 0;
    for (at, cycle) in program.cycles.iter().enumerate() {
        let previous = action;
        let step = block.step(cycle);
        if let Some(sequencer) = &mut sequencer {
            sequencer.follow(&step)?;
        }
        let applies = program.captures_at(number, at);
        observe(&step, applies.then_some(number))?;
        action = step.action;
        match action {
            Action::Shift => meter.shift(&block, cycle.control.bypass),
            Action::Capture => meter.capture(&block),
            Action::Hold => {}
        }
        if !applies {
            capture_no_pattern(&mut block, previous, action);
            continue;
        }
        let pattern = &patterns[number];
        for &cube in &pattern.cubes {
            if action != Action::Capture || !block.chains.hold(set.tests[cube].load.iter().map(on_scan_path)) {
                let cause = format!("the golden model does not apply cube {cube} in cycle {at}");
                let cure = "this is a bug in scanpress: please report it, with the spec and the cubes";
                return Err(Error::failed_check(cause, cure).at(set.place(cube)));
            }
        }
        meter.loaded(&block, pattern.load.iter().map(on_scan_path));
        block.capture(pattern.response(set).iter().map(on_scan_path));
        meter.captured(&block);
        block.captures_left = pattern.captures - 1;
        number += 1;
        bar.inc(1);
    }
    Ok(meter.finish())
}

/// A capture of no pattern leaves the cells unknown, unless it only prolongs the capture before it.
pub(super) fn capture_no_pattern(block: &mut Block, previous: Action, action: Action) {
    if action == Action::Capture && previous != Action::Capture {
        block.capture(std::iter::empty());
    }
}

/// A pattern as it is really applied.
pub struct Loaded {
    /// What the cells are sure to hold, fill and all.
    pub cells: Cube,
    /// The chains that get the capture clock.
    pub capturing: Row,
    /// The design's inputs that the tester drives itself.
    pub pins: Cube,
    pub captures: usize,
}

impl Loaded {
    fn read(block: &Block, layout: &Layout, application: &Application) -> Self {
        let known_bit = |(column, &cell)| {
            let value = block.chains.known_value(cell)?;
            Some(Care::new(column, value ^ layout.inverted.get(column)))
        };
        Self {
            cells: layout.cells.iter().enumerate().filter_map(known_bit).collect(),
            capturing: block.routing.clocked.clone(),
            captures: application.captures,
            pins: application.pins.iter().enumerate().map(|(pin, &level)| Care::new(pin, level)).collect(),
        }
    }
}

/// Each pattern of a program. `respond` gives the response to one, which a later load may recirculate.
pub fn loaded(hardware: &Hardware, program: &Program, respond: impl Fn(&Loaded) -> Cube) -> Vec<Loaded> {
    let geometries = [hardware.chain_geometry(), hardware.geometry()];
    let layout = hardware.scan.layout();
    let mut block = Block::new(hardware, &geometries);
    let mut loads = Vec::new();
    let mut action = Action::Hold;
    for (at, cycle) in program.cycles.iter().enumerate() {
        let previous = action;
        action = block.step(cycle).action;
        if !program.captures_at(loads.len(), at) {
            capture_no_pattern(&mut block, previous, action);
            continue;
        }
        let load = Loaded::read(&block, &layout, &program.applications[loads.len()]);
        let response = if hardware.recirculates() { respond(&load) } else { Cube::default() };
        block.capture(response.iter().map(|&care| layout.on_scan_path(care)));
        loads.push(load);
    }
    loads
}
