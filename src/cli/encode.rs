use std::path::PathBuf;

use super::output::Output;
use crate::error::Result;
use crate::hardware::Hardware;
use crate::{emit, flow, patterns};

#[derive(clap::Args)]
pub struct Arguments {
    /// A folder that `generate` wrote; its hardware.toml is enough
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The new patterns, in any format
    patterns: PathBuf,
    /// The folder to write
    #[arg(short, long, value_name = "DIR2")]
    output: PathBuf,
    /// Let compatible cubes share a pattern
    #[arg(long)]
    merge: bool,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<()> {
    let hardware = Hardware::read(&arguments.folder)?;
    let set = patterns::read(&arguments.patterns)?;
    let build = flow::encode(hardware, &set, arguments.merge)?;
    let report = emit::write(&arguments.output, &build, &set, emit::read_modules(&arguments.folder)?)?;
    output.print_report(&report, &arguments.output)
}
