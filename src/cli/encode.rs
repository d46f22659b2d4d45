use std::path::PathBuf;

use super::output::Output;
use crate::error::{Result, require};
use crate::hardware::Hardware;
use crate::spec::{NetlistOptions, PowerSpec};
use crate::{circuit, emit, flow, patterns};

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
    /// The design, for expected responses, coverage and the stitched chip
    #[arg(long)]
    netlist: Option<PathBuf>,
    #[command(flatten)]
    options: NetlistOptions,
    #[command(flatten)]
    power: PowerSpec,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<()> {
    let hardware = Hardware::read(&arguments.folder)?;
    arguments.power.check(arguments.netlist.is_some())?;
    let set = patterns::read(&arguments.patterns)?;
    let (build, set) = if let Some(path) = &arguments.netlist {
        flow::encode_for(
            hardware,
            &circuit::read(path, &arguments.options)?,
            arguments.options.faults,
            &set,
            arguments.merge,
            &arguments.power,
        )?
    } else {
        require!(
            hardware.response.is_plain(),
            "this hardware's mask or MISR needs every response",
            "give the design with `--netlist`"
        );
        require!(
            !hardware.gates_captures(),
            "this hardware's clock gates need to know which chains must capture",
            "give the design with `--netlist`"
        );
        let set = set.with_hidden(hardware.scan.names.get(hardware.scan.visible()..).unwrap_or_default());
        (flow::encode(hardware, &set, arguments.merge, &arguments.power)?, set)
    };
    let report = emit::write(&arguments.output, &build, &set, emit::read_modules(&arguments.folder)?)?;
    output.print_report(&report, &arguments.output)
}
