//! Builds the chip around a design, proves and grades its test, and writes all that concerns it.

use super::chip_files::ChipFiles;
use super::folder::Staging;
use super::{fault_list, grades, write_cubes};
use crate::block::hardware::Hardware;
use crate::emit::report::ChipReport;
use crate::flow::chip::{self, ChipTest, Grades};
use crate::flow::{Build, Design};
use crate::netlist::Chip;
use crate::patterns::TestSet;
use crate::support::error::Result;
use crate::support::verilog::Module;

/// The design with the block of these `modules` in it.
pub fn stitch(design: &Design, hardware: &Hardware, modules: &[Module]) -> Result<Chip> {
    let mut modules = modules.to_vec();
    modules.push(hardware.access_module());
    chip::stitch(&design.circuit.design, hardware, &modules)
}

pub fn write(
    staging: &Staging,
    build: &Build,
    design: &Design,
    set: &TestSet,
    files: &ChipFiles,
) -> Result<ChipReport> {
    let test = ChipTest::new(build, set, files.chip)?;
    let capture_outcome = |pin, stuck| design.capture_outcome(pin, stuck);
    let grades = Grades::new(files.chip, &test, &build.hardware, design.coverage.model, &capture_outcome)?;
    let report = ChipReport::new(files.chip, &test, &grades);

    files.write(staging, &test.pins, &design.circuit.design.library)?;
    fault_list::write(staging, design)?;
    if let Some(netlist) = &files.chip.in_cells {
        grades::write_faults(staging, netlist, &grades)?;
    }
    grades::write_findings(staging, &report)?;

    let mut applied = staging.create("patterns/applied.cubes")?;
    write_cubes(&mut applied, &set.names[..set.visible()], set.visible(), set.tests.iter().map(|test| &test.load))?;
    applied.finish()?;
    Ok(report)
}
