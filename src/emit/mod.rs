//! Writes the output folder.

mod bist;
mod cell_lists;
mod chip;
#[allow(dead_code)]
mod chip_files;
mod digits;
mod folder;
#[allow(dead_code)]
mod grades;
mod handover;
pub mod page;
mod rtl;
mod seeds;
mod software;
mod stil;
mod testbench;
mod vectors;
mod waveform;

use std::path::Path;

pub use folder::{Sink, Staging, replace_file};

use crate::error::Result;
use crate::flow::{self, Build};
use crate::hardware;
use crate::patterns::{self, Cube, TestSet};
use crate::report::Report;
use crate::verilog::Module;

pub use self::rtl::{modules, read_modules};
pub use self::software::write_software;

/// Checks the build in the golden model and writes it to `folder`, whole or not at all. `frozen` is
/// the RTL to keep, if there is silicon already.
pub fn write(folder: &Path, build: &Build, set: &TestSet, frozen: Option<Vec<Module>>) -> Result<Report> {
    let (staging, hardware) = (Staging::new(folder)?, &build.hardware);
    let modules = frozen.unwrap_or_else(|| modules(hardware));
    let (power, written) = rayon::join(
        || vectors::write(&staging, "tester", hardware, &build.program, set, &build.patterns),
        || {
            write_block(&staging, build, &modules)?;
            vectors::write(&staging, "chain_test", hardware, &flow::chain_test(hardware)?, set, &[])?;
            testbench::write(&staging, build, set)?;
            if let Some(design) = &build.design {
                chip::write(&staging, hardware, design)?;
                let mut applied = staging.create("patterns/applied.cubes")?;
                write_cubes(
                    &mut applied,
                    &set.names[..set.visible()],
                    set.visible(),
                    set.tests.iter().map(|test| &test.load),
                )?;
                applied.finish()?;
            }
            seeds::write(&staging, build)
        },
    );
    let mut report = Report::new(build, set, &written.and(power)?, &modules);
    report.rom_bits = build
        .design
        .as_ref()
        .filter(|design| design.has_rom)
        .map(|design| bist::write(&staging, build, design, set))
        .transpose()?;
    staging.write_json("report.json", &report)?;
    staging.write("report.html", page::of_block(&report, build, set))?;
    staging.commit()?;
    Ok(report)
}

/// The block itself, and what goes with it into a chip.
fn write_block(staging: &Staging, build: &Build, modules: &[Module]) -> Result<()> {
    let hardware = &build.hardware;

    modules.iter().try_for_each(|module| staging.write(&format!("rtl/{}.v", module.name), &module.text))?;
    staging.write(&format!("tb/{}_shell.v", hardware.name), rtl::shell(hardware))?;
    staging.write(hardware::FILE, hardware::to_toml(hardware))?;
    handover::write(staging, build, modules)?;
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
