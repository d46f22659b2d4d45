//! Reads a test back from its output folder, for which the pattern file is not needed.
//!
//! The tester's and the testbench's files hold it all, and have since the first release: [`cycles`] reads the program,
//! [`cubes`] the patterns, and [`frames`] the design's pins. [`origin`] is the little that only the pattern file knew.
//! No file may have been edited, which the checksums show, and the golden model if there are none.

mod cubes;
mod cycles;
mod file;
mod frames;
pub(super) mod origin;

use std::path::Path;

use serde::Deserialize;

use self::file::StoredFolder;
use super::{loaded, lock_folder};
use crate::block::hardware::Hardware;
use crate::flow::{Alone, Build, PlainTest};
use crate::patterns::TestSet;
use crate::support::error::{Error, Result};

const REPORT_FILE: &str = "report.json";

pub struct StoredTest {
    pub build: Build,
    /// Its responses are not in its tests, but in the build's patterns.
    pub set: TestSet,
    pub plain: PlainTest,
}

/// What the report knows and no other file does. Earlier releases wrote less of it.
#[derive(Deserialize)]
struct EarlierReport {
    baseline: Option<Baseline>,
    tester_bits_without_decoder: Option<usize>,
    serial: Option<Serial>,
    chip: Option<serde::de::IgnoredAny>,
}

#[derive(Deserialize)]
struct Baseline {
    patterns: usize,
    cycles: usize,
    is_estimate: bool,
}

#[derive(Deserialize)]
struct Serial {
    cores: Vec<Alone>,
}

/// `hardware` is the folder's own.
pub fn read_test(path: &Path, hardware: Hardware) -> Result<StoredTest> {
    let _lock = lock_folder(path);
    let folder = StoredFolder::new(path);
    if folder.has("tb/design_pins.txt") {
        let cause = "this test drives the chip's own pins, and already strobes the responses of its netlist";
        let cure = "use the folder as it is; if the design has changed, run `encode` with `--netlist`";
        return Err(Error::new(cause, cure).in_file(path));
    }
    for name in [loaded::CUBES_FILE, loaded::STIL_FILE] {
        if folder.has(name) {
            folder.check(name)?;
        }
    }
    let report: EarlierReport = folder.read_json(REPORT_FILE)?;
    let scan = &hardware.scan;
    let mut set = TestSet { width: scan.width(), hidden: scan.hidden, ..TestSet::new(path, "output folder") };
    origin::read(&folder, scan, &mut set)?;
    let mut program = cycles::read(&folder, &hardware)?;
    let mut patterns = cubes::read(&folder, &mut set, program.applications.len())?;
    frames::read(&folder, &mut set, &mut patterns)?;
    for (application, pattern) in program.applications.iter_mut().zip(&patterns) {
        application.captures = pattern.captures;
    }

    let mut build = Build::new(hardware, patterns, program);
    build.choices = build.hardware.decompressor.scheme().describe();
    build.bits_without_decoder = report.tester_bits_without_decoder;
    build.alone = report.serial.map_or(Vec::new(), |serial| serial.cores);
    cubes::find_cores(&folder, &build, &mut set)?;
    cycles::check(&folder, &build, &set)?;
    if report.chip.is_some() {
        let warning = "the new folder has the block's test alone, with no chip and no cells for the outputs; \
                       the old one's patterns/chip.stil already strobes the responses of its netlist";
        build.warnings.push(warning.into());
    }
    let plain = match report.baseline {
        Some(Baseline { patterns, cycles, is_estimate }) => PlainTest::as_reported(patterns, cycles, is_estimate),
        None => PlainTest::of_cubes(&set),
    };
    Ok(StoredTest { build, set, plain })
}
