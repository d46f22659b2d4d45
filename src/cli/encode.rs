use std::path::PathBuf;

use super::folder::Product;
use super::output::Output;
use crate::atpg;
use crate::block::hardware::Hardware;
use crate::emit;
use crate::flow;
use crate::patterns;
use crate::patterns::TestSet;
use crate::spec::{Fill, NetlistOptions, PowerSpec};
use crate::support::error::{Result, require};

#[derive(clap::Args)]
pub struct Arguments {
    /// A folder that `generate` wrote; its hardware.toml is enough
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The new patterns, in any format; for an SoC, a file for each core
    #[arg(required = true)]
    patterns: Vec<PathBuf>,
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
    let (product, folder) = (Product::read(&arguments.folder)?, &arguments.output);
    let is_soc = matches!(&product, Product::Block(hardware) if hardware.is_soc());
    require!(is_soc || arguments.patterns.len() == 1, "this hardware tests one core", "give one pattern file");
    require!(
        !is_soc && matches!(product, Product::Block(_))
            || arguments.netlist.is_none() && arguments.power.fill == Fill::Random,
        "an SoC or a program takes cubes alone",
        "leave out `--netlist` and `--fill`"
    );
    arguments.power.check(arguments.netlist.is_some())?;
    let mut sets: Vec<TestSet> = arguments.patterns.iter().map(|path| patterns::read(path)).collect::<Result<_>>()?;
    let frozen = crate::block::rtl::read_modules(&arguments.folder)?;
    let (build, set) = match product {
        Product::Software(software) => {
            let report = emit::write_software(
                folder,
                &flow::encode_software(*software, &sets[0], arguments.merge)?,
                &sets[0],
                frozen,
            )?;
            return output.print_report(&report, &report.warnings, folder);
        }
        Product::Block(hardware) if is_soc => flow::encode_soc(*hardware, &sets, arguments.merge)?,
        Product::Block(hardware) => encode_core(arguments, *hardware, sets.remove(0))?,
    };
    let report = emit::write(folder, &build, &set, frozen)?;
    output.print_report(&report, &report.warnings, folder)
}

fn encode_core(arguments: &Arguments, hardware: Hardware, set: TestSet) -> Result<(flow::Build, TestSet)> {
    let Arguments { netlist, options, merge, power, .. } = arguments;
    if let Some(path) = netlist {
        let keeps_columns = hardware.chip.as_ref().is_none_or(|chip| chip.keeps_columns);
        let circuit = atpg::with_scan(&options.test_spec(path), keeps_columns, &hardware.scan.names)?;
        return flow::encode_for(hardware, &circuit, options.faults, &set, *merge, power);
    }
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
    Ok((flow::encode(hardware, &set, *merge, power)?, set))
}
