//! Chooses a test's masks again, for new responses.

use crate::block::hardware::Hardware;
use crate::block::model;
use crate::block::program::{Control, Cycle, Program};
use crate::flow::Build;
use crate::patterns::TestSet;
use crate::support::error::{Error, Result};

/// Only the cycles that load masks change, and the headers around those.
pub fn chosen_again(mut build: Build, set: &TestSet) -> Result<Build> {
    if build.hardware.response.maskable().is_empty() {
        return Ok(build);
    }
    let before = checksum_of_loads(&build, set)?;
    build.program = without_pauses(&build.hardware, build.program);
    let build = build.masked(set)?.framed()?;
    if checksum_of_loads(&build, set)? != before {
        let cure = "this is a bug in scanpress: please report it, with the folder and the responses";
        return Err(Error::failed_check("the new masks change what the test loads", cure));
    }
    Ok(build)
}

fn checksum_of_loads(build: &Build, set: &TestSet) -> Result<u32> {
    let mut hasher = crc32fast::Hasher::new();
    model::spell_loads(&build.hardware, &build.program, set, &build.patterns, |_, row| {
        hasher.update(row);
        Ok(())
    })?;
    Ok(hasher.finalize())
}

/// The program with no masks and no headers. A header that restarts the block is left as a longer reset.
fn without_pauses(hardware: &Hardware, mut test: Program) -> Program {
    let pipeline = hardware.tester.input_pipeline;
    test.send_on_time(pipeline);
    let mut places = Vec::with_capacity(test.cycles.len());
    let mut cycles = Vec::with_capacity(test.cycles.len());
    for &cycle in &test.cycles {
        places.push(cycles.len());
        if cycle.control == Control::FUNCTIONAL {
            cycles.push(Cycle::bare(Control::RESET));
        } else if !cycle.control.paused {
            cycles.push(cycle);
        }
    }
    test.cycles = cycles;
    test.send_early(pipeline);
    for application in &mut test.applications {
        application.begin = places[application.begin];
        application.capture = places[application.capture];
        application.replay_from = places[application.replay_from];
    }
    test
}
