//! Writes all that concerns the chip: its Verilog and its test, its faults, and the cubes that were applied.

use super::chip_files::ChipFiles;
use super::folder::Staging;
use super::{fault_list, grades, write_cubes};
use crate::emit::report::ChipReport;
use crate::flow::VerifiedChip;
use crate::flow::layout::{RECORD_FILE, Record};
use crate::patterns::{Care, Cube, Test, TestSet};
use crate::support::error::Result;

pub fn write(staging: &Staging, verified: &VerifiedChip, set: &TestSet, files: &ChipFiles) -> Result<ChipReport> {
    let VerifiedChip { design, chip, test, grades } = verified;
    let report = ChipReport::new(verified);

    files.write(staging, &test.pins, &design.circuit)?;
    fault_list::write(staging, design)?;
    if let Some(netlist) = &chip.in_cells {
        grades::write_faults(staging, netlist, grades)?;
    }
    staging.write(RECORD_FILE, Record::text(verified, files.hardware))?;
    grades::write_findings(staging, &report)?;

    let width = set.visible();
    let mut applied = staging.create("patterns/applied.cubes")?;
    write_cubes(&mut applied, &set.names[..width], width, set.tests.iter().map(|test| &test.load))?;
    applied.finish()?;
    if set.pins > 0 {
        write_with_pins(staging, set, design.circuit.column_names())?;
    }
    Ok(report)
}

/// The same cubes, with a column more for each input that the tester drives itself.
fn write_with_pins(staging: &Staging, set: &TestSet, names: &[String]) -> Result<()> {
    let whole = |test: &Test| {
        let pins = test.pins.iter().map(|pin| Care::new(set.visible() + pin.column(), pin.value()));
        test.load.iter().copied().chain(pins).collect()
    };
    let cubes: Vec<Cube> = set.tests.iter().map(whole).collect();
    let mut sink = staging.create("patterns/with_pins.cubes")?;
    write_cubes(&mut sink, names, names.len(), cubes.iter())?;
    sink.finish()
}
