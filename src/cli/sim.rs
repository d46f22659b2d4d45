use std::path::PathBuf;

use super::folder::Product;
use super::output::Output;
use crate::error::{Error, Result, require};
use crate::tools::inject::faulty_chip;
use crate::tools::sim::{Simulator, simulate};

#[derive(clap::Args)]
pub struct Arguments {
    /// A folder that `generate` or `encode` wrote
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// [default: verilator, or icarus if only that is installed]
    #[arg(long)]
    simulator: Option<Simulator>,
    /// The first pattern to check, counted from 0 in the order of the test
    #[arg(long, value_name = "N")]
    first: Option<u32>,
    /// The last pattern to check
    #[arg(long, value_name = "M")]
    last: Option<u32>,
    /// Put a stuck-at fault from docs/faults.csv into the chip; the run fails if the test catches it
    #[arg(long, value_name = "FAULT", allow_hyphen_values = true)]
    inject: Option<String>,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<()> {
    let product = Product::read(&arguments.folder)?;
    let (name, is_program) = (product.name(), matches!(product, Product::Software(_)));
    require!(
        !is_program || arguments.simulator != Some(Simulator::Icarus) && arguments.first.or(arguments.last).is_none(),
        "a program runs whole, and against Verilator",
        "leave out `--simulator`, `--first` and `--last`"
    );
    let faulty = arguments.inject.as_ref().map(|fault| faulty_chip(&arguments.folder, name, fault)).transpose()?;
    let bounds = [("FIRST", arguments.first), ("LAST", arguments.last)];
    let range: Vec<String> =
        bounds.iter().filter_map(|(name, bound)| Some(format!("{name}={}", (*bound)?.min(i32::MAX as u32)))).collect();
    let has_rom = arguments.folder.join(format!("chip/{name}_bist.v")).exists();
    let count = if range.is_empty() && faulty.is_none() && !is_program { 2 + usize::from(has_rom) } else { 1 };
    let targets = &["sim", "chain-test", "self-test"][..count];
    let verdict = simulate(
        &arguments.folder,
        if is_program { Simulator::Verilator } else { arguments.simulator.unwrap_or_else(Simulator::available) },
        targets,
        &range,
        faulty.as_deref(),
    )?;
    let lines = ["test", "chain test", "self-test"]
        .iter()
        .zip(&verdict.results)
        .map(|(what, result)| format!("{what:<11} {result}\n"));
    output.print(&verdict, lines.collect::<String>())?;
    match verdict.results.last() {
        Some(mismatch) if !verdict.passed && faulty.is_some() => Err(Error::failed_check(
            format!("the test caught the injected fault: {mismatch}"),
            "nothing is wrong; leave out `--inject` to test the sound chip",
        )),
        Some(mismatch) if !verdict.passed => {
            let cure =
                "the Verilog or the tester file is not what the golden model ran; undo any edit, or generate again";
            Err(Error::failed_check(mismatch, cure).in_file(&arguments.folder))
        }
        _ => Ok(()),
    }
}
