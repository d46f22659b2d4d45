//! Writes all that concerns the chip: its Verilog and its test, its faults, and the cubes that were applied.

use super::chip_files::ChipFiles;
use super::folder::Staging;
use super::{fault_list, grades, write_cubes};
use crate::emit::report::ChipReport;
use crate::flow::VerifiedChip;
use crate::patterns::TestSet;
use crate::support::error::Result;

pub fn write(staging: &Staging, verified: &VerifiedChip, set: &TestSet, files: &ChipFiles) -> Result<ChipReport> {
    let VerifiedChip { design, chip, test, grades } = verified;
    let report = ChipReport::new(chip, test, grades);

    files.write(staging, &test.pins, &design.circuit.design.library)?;
    fault_list::write(staging, design)?;
    if let Some(netlist) = &chip.in_cells {
        grades::write_faults(staging, netlist, grades)?;
    }
    grades::write_findings(staging, &report)?;

    let width = set.visible();
    let mut applied = staging.create("patterns/applied.cubes")?;
    write_cubes(&mut applied, &set.names[..width], width, set.tests.iter().map(|test| &test.load))?;
    applied.finish()?;
    Ok(report)
}
