//! Proves a build before the user gets any file of it.
//!
//! The golden model replays the program and checks every cube in the cells. With a design, the chip is also
//! stitched, and its whole test is checked and graded at the pins. The result is a [`Verified`], which nothing
//! else can make and without which no folder is put in place. [`trace`] keeps the replay for the writers, and
//! [`software`] does the same job for a program's data.

mod software;
mod trace;

pub use software::{VerifiedSoftware, verify_software};
pub use trace::{Trace, TracedCycle};

use std::borrow::Cow;

use super::chip::{self, ChipTest, Grades};
use super::encode::assemble::chain_test;
use super::{Build, Design};
use crate::block::model::{self, ShiftPower};
use crate::block::rtl;
use crate::netlist::Chip;
use crate::netlist::read::Mapping;
use crate::patterns::TestSet;
use crate::support::error::Result;
use crate::support::verilog::Module;

/// A build that has passed every check. Its fields are private, so that only [`verify`] makes one.
pub struct Verified<'a> {
    build: &'a Build,
    set: &'a TestSet,
    modules: Vec<Module>,
    test: Trace<'a>,
    chain_test: Trace<'a>,
    chip: Option<VerifiedChip<'a>>,
}

/// The design with the block in it, the test at its pins, and what that test detects.
pub struct VerifiedChip<'a> {
    pub design: &'a Design,
    pub chip: Chip,
    pub test: ChipTest,
    pub grades: Grades,
}

/// `set` has the cubes that the build applies. `frozen` is the RTL to keep, if there is silicon already.
pub fn verify<'a>(build: &'a Build, set: &'a TestSet, frozen: Option<Vec<Module>>) -> Result<Verified<'a>> {
    let hardware = &build.hardware;
    let modules = frozen.unwrap_or_else(|| rtl::modules(hardware));
    let (test, chain_test) = rayon::join(
        || Trace::record(hardware, Cow::Borrowed(&build.program), set, &build.patterns),
        || Trace::record(hardware, Cow::Owned(chain_test(hardware)?), set, &[]),
    );
    let chain_test = chain_test?;
    let test = test?;
    let chip = match &build.design {
        Some(design) => Some(verify_chip(build, set, design, &modules)?),
        None => None,
    };
    Ok(Verified { build, set, modules, test, chain_test, chip })
}

/// The replay of [`verify`] alone, for a build that is only to be compared with others. It keeps no trace and
/// synthesizes no chip, and so gives nothing that can be written.
pub fn verify_program(build: &Build, set: &TestSet) -> Result<ShiftPower> {
    model::replay(&build.hardware, &build.program, set, &build.patterns, |_, _| Ok(()))
}

/// A chip with no wrapper cells is short of area, so it gets the smaller block if that is seen to pass the whole test.
fn verify_chip<'a>(build: &Build, set: &TestSet, design: &'a Design, block: &[Module]) -> Result<VerifiedChip<'a>> {
    let is_unwrapped = build.hardware.chip.as_ref().is_some_and(|chip| chip.unwrapped);
    if is_unwrapped
        && !design.circuit.design.library.is_generic()
        && let Ok(smaller) = verify_mapped(build, set, design, block, Mapping::Restructured)
        && smaller.grades.checked_cycles == smaller.test.pins.cycles().len()
    {
        return Ok(smaller);
    }
    verify_mapped(build, set, design, block, Mapping::AsWritten)
}

fn verify_mapped<'a>(
    build: &Build,
    set: &TestSet,
    design: &'a Design,
    block: &[Module],
    mapping: Mapping,
) -> Result<VerifiedChip<'a>> {
    let hardware = &build.hardware;
    let mut modules = block.to_vec();
    modules.push(hardware.access_module());
    let chip = chip::stitch(&design.circuit.design, hardware, &modules, mapping)?;
    let test = ChipTest::new(build, set, &chip)?;
    let capture_outcome = |kind, pin, stuck| design.capture_outcome(kind, pin, stuck);
    let grades = Grades::new(&chip, &test, hardware, design.kind, &capture_outcome)?;
    Ok(VerifiedChip { design, chip, test, grades })
}

impl<'a> Verified<'a> {
    pub fn build(&self) -> &'a Build {
        self.build
    }

    /// The cubes that the build applies.
    pub fn set(&self) -> &'a TestSet {
        self.set
    }

    /// The block's Verilog.
    pub fn modules(&self) -> &[Module] {
        &self.modules
    }

    pub fn test(&self) -> &Trace<'a> {
        &self.test
    }

    /// The test of the scan path alone.
    pub fn chain_test(&self) -> &Trace<'a> {
        &self.chain_test
    }

    /// With a design.
    pub fn chip(&self) -> Option<&VerifiedChip<'a>> {
        self.chip.as_ref()
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::flow::{Source, read_spec, size};

    /// It has more chains than a word has bits.
    fn example() -> (Build, TestSet) {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/continuous.toml");
        let (mut spec, _) = read_spec(&path).unwrap();
        spec.scan.chains = Some(75);
        let Source::Cubes(set) = Source::read(&spec).unwrap() else { panic!("the example has cubes alone") };
        (size::build(&spec, &set).unwrap(), set)
    }

    #[test]
    fn the_trace_has_what_the_model_saw() {
        let (build, set) = example();
        let mut seen = Vec::new();
        model::replay(&build.hardware, &build.program, &set, &build.patterns, |step, applied| {
            seen.push((step.action, step.driven, step.outputs.values, step.outputs.known, step.heads.clone(), applied));
            Ok(())
        })
        .unwrap();

        let verified = verify(&build, &set, None).unwrap();
        let mut kept = Vec::new();
        let played = verified.test().play(|step, applied| {
            kept.push((step.action, step.driven, step.outputs.values, step.outputs.known, step.heads.clone(), applied));
            Ok(())
        });
        played.unwrap();
        assert_eq!(kept, seen);
    }

    #[test]
    fn a_program_with_wrong_bits_is_refused() {
        let (mut build, set) = example();
        let first = build.program.applications[0].clone();
        for cycle in &mut build.program.cycles[first.begin..first.capture] {
            cycle.data.value ^= cycle.data.stored;
        }
        let error = verify(&build, &set, None).err().expect("the first cube is not loaded");
        assert_eq!(error.exit_status(), 1);
        assert!(verify_program(&build, &set).is_err());
    }
}
