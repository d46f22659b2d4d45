//! The golden model: the whole block and its chains on plain bits, cycle by cycle.

mod block;
mod chains;

pub use block::{Block, Step};

use crate::decompressor::Action;
use crate::error::{Error, Result};
use crate::hardware::Hardware;
use crate::patterns::{Pattern, TestSet};
use crate::program::{Application, Program};
use crate::progress;

/// Runs a program, shows `observe` every cycle, and checks every cube in the cells as it is captured.
pub fn replay(
    hardware: &Hardware,
    program: &Program,
    set: &TestSet,
    patterns: &[Pattern],
    mut observe: impl FnMut(&Step, Option<&Application>) -> Result<()>,
) -> Result<()> {
    let (geometry, layout) = (hardware.geometry(), hardware.scan.layout());
    let mut block = Block::new(hardware, &geometry);
    let mut applications = program.applications.iter().peekable();
    let bar = progress::bar("checking", program.applications.len());
    let mut previous = Action::Hold;
    for (at, cycle) in program.cycles.iter().enumerate() {
        let step = block.step(cycle);
        let application = applications.next_if(|application| application.capture == at);
        observe(&step, application)?;
        let (action, before) = (step.action, std::mem::replace(&mut previous, step.action));
        let Some(application) = application else {
            // A capture of no pattern leaves the cells unknown, unless it only prolongs a pattern's.
            if action == Action::Capture && before != Action::Capture {
                block.chains.capture(std::iter::empty());
            }
            continue;
        };
        let pattern = &patterns[application.pattern];
        for &cube in &pattern.cubes {
            let held = |column: usize| {
                block.chains.known_value(layout.cells[column]).map(|value| value ^ layout.inverted.get(column))
            };
            if action != Action::Capture
                || set.tests[cube].load.iter().any(|care| held(care.column()) != Some(care.value()))
            {
                let cause = format!("the golden model does not apply cube {cube} in cycle {at}");
                return Err(Error::failed_check(
                    cause,
                    "this is a bug in scanpress: please report it, with the spec and the cubes",
                )
                .at(set.place(cube)));
            }
        }
        let response = pattern.response(set);
        block.chains.capture(
            response
                .iter()
                .map(|care| (layout.cells[care.column()], care.value() ^ layout.inverted.get(care.column()))),
        );
        bar.inc(1);
    }
    Ok(())
}
