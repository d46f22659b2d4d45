//! `scanpress convert`: any pattern file as a cube file.

use std::path::PathBuf;

use super::output::{Force, Output, shell_word, warn_all, write_cubes};
use crate::emit::FileKind;
use crate::patterns::{self, Cube, Test, TestSet, care_bits};
use crate::support::error::Result;
use crate::support::progress;

#[derive(clap::Args)]
pub struct Arguments {
    /// A pattern file, in any format
    patterns: PathBuf,
    /// The cube file to write
    #[arg(short, long, value_name = "FILE.cubes")]
    output: PathBuf,
    #[command(flatten)]
    force: Force,
    /// Leave out the primary inputs, which otherwise come before the scan cells
    #[arg(long)]
    scan_only: bool,
}

pub fn run(arguments: &Arguments, mut output: Output) -> Result<()> {
    let file = output.file(&arguments.output, FileKind::Cubes, arguments.force, &[&arguments.patterns])?;
    let set = patterns::read(&arguments.patterns)?;
    warn_all(&set.all_warnings());
    let inputs: Vec<(usize, &str)> = if arguments.scan_only { Vec::new() } else { set.primary_inputs().collect() };
    let (pins, pin_names): (Vec<usize>, Vec<&str>) = inputs.into_iter().unzip();
    if !pins.is_empty() && set.tests.iter().any(|test| test.frames.len() > 1) {
        progress::warn("a cube has one value for each input, so only those of the first capture cycle are written");
    }
    let width = pins.len() + set.width;
    let cubes: Vec<Cube> = set.tests.iter().map(|test| with_inputs(test, &pins)).collect();
    write_cubes(&file, &column_names(&set, &pin_names), width, &cubes)?;

    let chain_tests = set.chain_tests;
    let result = serde_json::json!({
        "cubes": cubes.len(),
        "width": width,
        "care_bits": care_bits(&cubes),
        "chain_tests": chain_tests,
    });
    let apart = if chain_tests > 0 { format!(", leaving out {chain_tests} chain test(s)") } else { String::new() };
    let file = shell_word(&arguments.output);
    output.print(&result, format!("Wrote {} cubes of {width} bits to {file}{apart}.", cubes.len()))
}

/// A column for each of these input pins, and then the scan cells.
fn with_inputs(test: &Test, pins: &[usize]) -> Cube {
    let inputs = test.input_cares(pins.iter().copied().zip(0..));
    inputs.chain(test.load.moved_to(pins.len())).collect()
}

/// Empty if no column has a name.
fn column_names(set: &TestSet, inputs: &[&str]) -> Vec<String> {
    if inputs.is_empty() && set.names.is_empty() {
        return Vec::new();
    }
    inputs.iter().map(|&name| name.into()).chain(set.names_or_numbers()).collect()
}
