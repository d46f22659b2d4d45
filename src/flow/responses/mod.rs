//! The round trip: a test that exists takes the responses that the user's own tool simulated for its loads.
//!
//! [`uncompressed`] is the design as that tool sees it. [`file`] lines the tool's answer up with the test, and
//! checks that it answers these patterns. The stimulus stays as it is, but for the [`masks`].

mod file;
mod masks;
mod uncompressed;

pub use uncompressed::Uncompressed;

use self::file::ResponseFile;
use super::Build;
use crate::block::hardware::Hardware;
use crate::block::model;
use crate::patterns::{Cube, PinFill, TestSet};
use crate::support::error::{Error, Result, require};

/// Refuses hardware whose test cannot be made again without its netlist.
pub fn check_takes_responses(hardware: &Hardware) -> Result<()> {
    let recirculates_outputs = hardware.recirculates() && hardware.scan.hidden > 0;
    require!(
        !hardware.response.needs_setup() && !hardware.gates_captures() && !recirculates_outputs,
        "this hardware's test rests on the responses that were simulated on its netlist, which it already strobes",
        "use the folder as it is; if the design has changed, run `encode` with `--netlist`"
    );
    Ok(())
}

/// The same test, expecting the `given` responses in place of its own.
pub fn with_responses(mut build: Build, set: &mut TestSet, given: TestSet) -> Result<Build> {
    let path = given.path.clone();
    let design = Uncompressed::new(&build.hardware.scan, set);
    let mut file = ResponseFile::new(given, &design, &build.hardware.scan, set, build.patterns.len())?;
    check_loads(&build, set, &mut file)?;
    take_pins(&build, set, &file)?;
    take_responses(&mut build, &mut file)?;
    if build.patterns.iter().all(|pattern| pattern.simulated.is_empty()) {
        let cure = "have the tool simulate the patterns, and write them with their expected unloads";
        return Err(Error::new("this file does not know the response of any scan cell", cure).in_file(&path));
    }
    build.warnings.extend(file.warnings);
    masks::chosen_again(build, set)
}

fn check_loads(build: &Build, set: &TestSet, file: &mut ResponseFile) -> Result<()> {
    // A core that is not loaded does not capture either, so a tool may fill it as it likes.
    let is_lenient = build.hardware.is_soc();
    let mut repeats_loads = !file.has_loads();
    model::spell_loads(&build.hardware, &build.program, set, &build.patterns, |pattern, row| {
        if file.has_loads() {
            return file.check_load(pattern, row, is_lenient);
        }
        repeats_loads = repeats_loads && row.starts_with(&file.row(pattern));
        Ok(())
    })?;
    if repeats_loads {
        let warning = "every response equals its load; check that this file holds what the cells capture";
        file.warnings.push(warning.into());
    }
    Ok(())
}

/// The responses hold for the inputs as the loaded patterns have them, so from now on the tester drives those.
fn take_pins(build: &Build, set: &mut TestSet, file: &ResponseFile) -> Result<()> {
    let fill = PinFill::new(set);
    for (number, pattern) in build.patterns.iter().enumerate() {
        let mut frames = fill.frames(set, pattern, number);
        file.take_outputs(number, set, &mut frames)?;
        if let Some(&cube) = pattern.cubes.first() {
            set.tests[cube].frames = frames;
        }
    }
    Ok(())
}

fn take_responses(build: &mut Build, file: &mut ResponseFile) -> Result<()> {
    let mut contradicted = Vec::new();
    for (number, pattern) in build.patterns.iter_mut().enumerate() {
        let earlier: Cube = std::mem::take(&mut pattern.simulated);
        pattern.simulated = file.take_response(number, build.hardware.scan.visible());
        let agrees = pattern.simulated.is_compatible(&earlier);
        if !agrees {
            contradicted.push(number);
        }
        if build.hardware.recirculates() {
            if !agrees {
                let cause = format!("the response to pattern {number} is not the one that later loads recirculate");
                return Err(file.error(number, cause));
            }
            pattern.simulated = pattern.simulated.union(&earlier);
        }
    }
    if let Some(first) = contradicted.first() {
        file.warnings.push(format!(
            "{} responses, the first to pattern {first}, contradict what the test expected, and replace it; \
             check that the rows are in the order of patterns/loaded.cubes, and are of the same design",
            contradicted.len()
        ));
    }
    Ok(())
}
