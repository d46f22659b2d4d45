//! Sets the pins of the mask and the MISR through a program, so that no unknown reaches a signature.

use super::masks::masked;
use crate::block::compactor::{ABSORB, MASK, SETUP};
use crate::block::decompressor::Action;
use crate::block::hardware::Hardware;
use crate::block::model;
use crate::block::program::{Control, Cycle, Program};
use crate::gf2::Row;
use crate::patterns::{Pattern, TestSet};
use crate::support::error::{Result, require};

/// The same test, after cycles that load the `mask` and clear the signature, and before those that
/// shift it out. A shift that shows an unknown is masked if the mask covers it, and else left out of the signature.
/// A convolutional compactor chooses its own masks instead.
pub fn observed(
    hardware: &Hardware,
    mut test: Program,
    set: &TestSet,
    patterns: &[Pattern],
    mask: &Row,
) -> Result<Program> {
    let Hardware { response, tester, scan, .. } = hardware;
    if let Some(convolution) = &response.convolution
        && !convolution.maskable.is_empty()
    {
        return masked(hardware, convolution, test, set, patterns);
    }
    if !response.needs_setup() {
        return Ok(test);
    }
    let levels = response_pin_levels(hardware, &test, set, patterns, mask)?;
    for (cycle, level) in test.cycles.iter_mut().zip(levels) {
        cycle.control.extra |= level;
    }
    let unload = response.size().map_or(0, |size| size.div_ceil(tester.output_channels) + tester.output_pipeline);
    test.cycles.extend(std::iter::repeat_n(Cycle::bare(Control::RESET), unload));

    let setup = Control { extra: SETUP, ..Control::RESET };
    let mut program = Program::default();
    program.cycles.push(Cycle::bare(setup));
    if response.mask {
        program.cycles.extend(Cycle::serial(setup, mask, scan.chains(), tester.channels));
    }
    program.append(test);
    Ok(program)
}

/// The pins of the response side in each cycle. Between shifts they keep their levels.
fn response_pin_levels(
    hardware: &Hardware,
    test: &Program,
    set: &TestSet,
    patterns: &[Pattern],
    mask: &Row,
) -> Result<Vec<u8>> {
    let absorb = if hardware.response.misr.is_some() { ABSORB } else { 0 };
    let mut levels = Vec::new();
    let mut level = 0;
    model::replay(hardware, test, set, patterns, |step, _| {
        if step.cycle.control.bypass {
            level = absorb;
        } else if step.action == Action::Shift {
            let mut unknown = (0..hardware.scan.chains()).filter(|&chain| !step.known_tails.get(chain)).peekable();
            level = if unknown.peek().is_none() {
                absorb
            } else if unknown.all(|chain| mask.get(chain)) {
                absorb | MASK
            } else {
                0
            };
        }
        levels.push(level);
        Ok(())
    })?;
    Ok(levels)
}

/// Refuses hardware whose signature an unknown would spoil.
pub fn check_masked(hardware: &Hardware, unknown_chains: &Row) -> Result<()> {
    let response = &hardware.response;
    let count = unknown_chains.count_ones();
    require!(
        count == 0 || response.mask || response.misr.is_none(),
        "response.compactor",
        "{count} chain(s) can capture unknowns, which would spoil the signature",
        "set `mask = true` under [response]"
    );
    Ok(())
}
