//! Writes the output folder.

mod cell_lists;
mod digits;
mod folder;
mod rtl;
mod seeds;
mod testbench;
mod vectors;

use std::path::Path;

use askama::Template;
pub use folder::replace_file;

use self::folder::Staging;
use crate::error::Result;
use crate::flow::{self, Build};
use crate::hardware::{self, Hardware};
use crate::patterns::TestSet;
use crate::report::Report;
use crate::verilog::{Module, render};

pub use self::rtl::read_modules;

#[derive(Template)]
#[template(path = "flow/Makefile", escape = "none")]
struct Makefile<'a> {
    name: &'a str,
}

/// Checks the build in the golden model and writes it to `folder`, whole or not at all. `frozen` is
/// the RTL to keep, if there is silicon already.
pub fn write(folder: &Path, build: &Build, set: &TestSet, frozen: Option<Vec<Module>>) -> Result<Report> {
    let (staging, hardware) = (Staging::new(folder)?, &build.hardware);
    let (replayed, report) = rayon::join(
        || vectors::write(&staging, "tester", hardware, &build.program, set, &build.patterns),
        || {
            write_block(&staging, hardware, frozen)?;
            vectors::write(&staging, "chain_test", hardware, &flow::chain_test(hardware)?, set, &[])?;
            testbench::write(&staging, build, set)?;
            seeds::write(&staging, build)?;
            let report = Report::new(build, set);
            staging
                .write("report.json", serde_json::to_string_pretty(&report).expect("a report is plain data") + "\n")?;
            Ok(report)
        },
    );
    let report = replayed.and(report)?;
    staging.commit()?;
    Ok(report)
}

/// The files that depend on the hardware alone.
fn write_block(staging: &Staging, hardware: &Hardware, frozen: Option<Vec<Module>>) -> Result<()> {
    let modules = frozen.unwrap_or_else(|| rtl::modules(hardware));
    let mut sources: Vec<String> = modules.iter().map(|module| format!("rtl/{}.v", module.name)).collect();
    sources.iter().zip(&modules).try_for_each(|(path, module)| staging.write(path, &module.text))?;
    sources.sort();
    staging.write("files.f", sources.join("\n") + "\n")?;
    staging.write(&format!("tb/{}_shell.v", hardware.name), rtl::shell(hardware))?;
    staging.write(hardware::FILE, hardware.to_toml())?;
    staging.write("Makefile", render(&Makefile { name: &hardware.name }))?;
    cell_lists::write(staging, hardware)
}
