//! Writes the output folder of a verified build.
//!
//! [`write`] is for a block and [`write_software`] for a program. Each other module writes one kind of file into a
//! [`Staging`], which moves them all into place at the end. [`read_test`] reads a block's test back.

mod bist;
mod bringup;
mod cell_lists;
mod chip;
mod chip_files;
mod cores;
mod curve;
mod diagnosis;
mod fault_list;
mod folder;
mod grades;
mod handover;
mod jtag;
mod loaded;
pub mod page;
mod ranges;
pub mod report;
mod seal;
mod seeds;
mod software;
mod stil;
mod stored;
mod testbench;
mod vectors;
mod waveform;

pub use curve::Curve;
pub use folder::{Destination, FileKind, OutputFile, Sink, Staging, lock_folder};
pub use seal::{SEAL_FILE, Seal};
pub use software::write_software;
pub use stored::{StoredTest, read_test};

use self::chip_files::ChipFiles;
use self::report::{Report, Unload};
use crate::block::model::Unloaded;
use crate::block::rtl;
use crate::flow::{Build, PlainTest, Verified};
use crate::patterns::{self, Cube, TestSet};
use crate::support::error::Result;
use crate::support::progress;
use crate::support::verilog::Module;

/// The start of an output folder, out of sight: the loaded patterns. They are most of its bytes, and so may be
/// written while the build is verified. Only a [`Verified`] puts them in place.
pub struct Draft<'a> {
    build: &'a Build,
    staging: Staging,
    unloaded: Unloaded,
}

impl<'a> Draft<'a> {
    pub fn new(folder: &Destination, build: &'a Build, set: &TestSet) -> Result<Self> {
        let staging = Staging::new(folder)?;
        let unloaded = loaded::write(&staging, build, set)?;
        Ok(Self { build, staging, unloaded })
    }
}

/// Writes `folder`, whole or not at all. The report compares the test with `plain`.
pub fn write(folder: &Destination, verified: &Verified, plain: &PlainTest) -> Result<Report> {
    finish(Draft::new(folder, verified.build(), verified.set())?, verified, plain)
}

/// Likewise, for a folder that has been begun.
pub fn finish(draft: Draft, verified: &Verified, plain: &PlainTest) -> Result<Report> {
    let Draft { build, staging, unloaded } = draft;
    assert!(std::ptr::eq(build, verified.build()), "a draft is finished with its own build");
    // The vectors are most of what is left, so all else is written beside them.
    let (vectors_written, report) =
        rayon::join(|| write_vectors(&staging, verified), || write_rest(&staging, verified, unloaded, plain));
    let report = report?;
    vectors_written?;
    staging.commit()?;
    if let Some(warning) = report::slow_launches(build) {
        progress::warn(&warning);
    }
    Ok(report)
}

/// The files that follow the test cycle by cycle.
fn write_vectors(staging: &Staging, verified: &Verified) -> Result<()> {
    vectors::write(staging, "tester", verified.set(), verified.test())?;
    ranges::write(staging, verified)?;
    jtag::write(staging, verified)
}

fn write_rest(staging: &Staging, verified: &Verified, unloaded: Unloaded, plain: &PlainTest) -> Result<Report> {
    let build = verified.build();
    let set = verified.set();
    let chip_files = verified.chip().map(|verified| ChipFiles::new(&verified.chip, &build.hardware));
    write_block(staging, build, verified.modules(), chip_files.as_ref())?;
    vectors::write(staging, "chain_test", set, verified.chain_test())?;
    testbench::write(staging, build, set, chip_files.as_ref())?;
    stored::origin::write(staging, &build.hardware.scan, set)?;
    cores::write(staging, set)?;
    seeds::write(staging, build)?;

    let mut report = Report::new(build, set, &verified.test().power, plain);
    report.unload = Some(Unload::new(unloaded, build.design.is_some()));
    if let (Some(chip), Some(files)) = (verified.chip(), &chip_files) {
        let _spinner = progress::spinner("writing the chip".into());
        let (chip_report, described) =
            rayon::join(|| chip::write(staging, chip, set, files), || diagnosis::write(staging, build, set, chip));
        report.add_chip(chip_report?);
        described?;
        if chip.design.has_rom {
            report.rom_bits = Some(bist::write(staging, build, files, set)?);
        }
    }
    handover::write_datasheet(staging, build, verified.modules(), &report)?;
    staging.write_json("report.json", &report)?;
    staging.write("report.html", page::of_block(&report, build, set))?;
    Ok(report)
}

/// The block itself, and what goes with it into a chip.
fn write_block(staging: &Staging, build: &Build, modules: &[Module], chip: Option<&ChipFiles>) -> Result<()> {
    let hardware = &build.hardware;
    for module in modules {
        staging.write(&format!("rtl/{}.v", module.name), &module.text)?;
    }
    staging.write(&format!("tb/{}_shell.v", hardware.name), rtl::shell(hardware))?;
    seal::write_sealed(staging, hardware, modules)?;
    handover::write(staging, build, modules, chip)?;
    cell_lists::write(staging, &hardware.scan, &hardware.decompressor.scheme().taps(), hardware.chain_gates())
}

/// Writes a cube file of `width` columns. `names` may be empty.
pub fn write_cubes<'a>(
    sink: &mut Sink,
    names: &[String],
    width: usize,
    cubes: impl Iterator<Item = &'a Cube>,
) -> Result<()> {
    sink.write(patterns::header(names))?;
    let mut line = Vec::new();
    for cube in cubes {
        line.clear();
        patterns::push_row(&mut line, cube, width);
        sink.write(&line)?;
    }
    Ok(())
}
