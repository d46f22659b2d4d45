//! Writes the output folder.

mod bist;
mod cell_lists;
mod chip;
mod chip_files;
mod fault_list;
mod folder;
mod grades;
mod handover;
pub mod page;
pub mod report;
mod seeds;
mod software;
mod stil;
mod testbench;
mod vectors;
mod waveform;

use std::path::Path;

pub use folder::{Sink, Staging, replace_file};

use crate::block::hardware;
use crate::emit::report::Report;
use crate::flow::{self, Build};
use crate::patterns::{self, Cube, TestSet};
use crate::support::error::Result;
use crate::support::verilog::Module;

use self::chip_files::ChipFiles;
pub use self::software::write_software;
use crate::block::rtl::{self, modules};

/// Checks the build in the golden model and writes it to `folder`, whole or not at all. `frozen` is
/// the RTL to keep, if there is silicon already.
pub fn write(folder: &Path, build: &Build, set: &TestSet, frozen: Option<Vec<Module>>) -> Result<Report> {
    let (staging, hardware) = (Staging::new(folder)?, &build.hardware);
    let modules = frozen.unwrap_or_else(|| modules(hardware));
    let chip = build.design.as_ref().map(|design| chip::stitch(design, hardware, &modules)).transpose()?;
    let chip = chip.as_ref().map(|chip| ChipFiles::new(chip, hardware));
    let (power, written) = rayon::join(
        || vectors::write(&staging, "tester", hardware, &build.program, set, &build.patterns),
        || {
            write_block(&staging, build, &modules, chip.as_ref())?;
            vectors::write(&staging, "chain_test", hardware, &flow::chain_test(hardware)?, set, &[])?;
            testbench::write(&staging, build, set, chip.as_ref())?;
            seeds::write(&staging, build)
        },
    );
    let mut report = Report::new(build, set, &written.and(power)?, &modules);
    if let (Some(design), Some(chip)) = (&build.design, &chip) {
        report.add_chip(chip::write(&staging, build, design, set, chip)?);
        if design.has_rom {
            report.rom_bits = Some(bist::write(&staging, build, chip, set)?);
        }
    }
    staging.write_json("report.json", &report)?;
    staging.write("report.html", page::of_block(&report, build, set))?;
    staging.commit()?;
    Ok(report)
}

/// The block itself, and what goes with it into a chip.
fn write_block(staging: &Staging, build: &Build, modules: &[Module], chip: Option<&ChipFiles>) -> Result<()> {
    let hardware = &build.hardware;

    modules.iter().try_for_each(|module| staging.write(&format!("rtl/{}.v", module.name), &module.text))?;
    staging.write(&format!("tb/{}_shell.v", hardware.name), rtl::shell(hardware))?;
    staging.write(hardware::FILE, hardware::to_toml(hardware))?;
    handover::write(staging, build, modules, chip)?;
    cell_lists::write(staging, &hardware.scan, &hardware.decompressor.scheme().taps())
}

pub fn write_cubes<'a>(
    sink: &mut Sink,
    names: &[String],
    width: usize,
    mut cubes: impl Iterator<Item = &'a Cube>,
) -> Result<()> {
    sink.write(patterns::header(names))?;
    let mut line = Vec::new();
    cubes.try_for_each(|cube| {
        line.clear();
        patterns::push_row(&mut line, cube, width);
        sink.write(&line)
    })
}
