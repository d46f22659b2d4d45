//! `scanpress sim`: co-simulates a folder's Verilog, through its own Makefile.

use std::num::NonZeroU16;
use std::path::{Path, PathBuf};

use super::folder::Product;
use super::output::{Force, Output, shell_word};
use crate::emit::FileKind;
use crate::support::error::{Error, Result, require};
use crate::tools::inject::{Injection, inject};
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
    /// Split the test at its restart points, and simulate this many of the ranges at once
    #[arg(long, short, value_name = "N", conflicts_with_all = ["first", "last"])]
    jobs: Option<NonZeroU16>,
    /// Put a stuck-at fault from docs/faults.csv, or INSTANCE/PIN/0 or /1, into the chip; the run fails if the test catches it
    #[arg(long, value_name = "FAULT", allow_hyphen_values = true)]
    inject: Option<String>,
    /// With --inject INSTANCE/PIN/0 or /1: list every strobe that fails in this file, for `diagnose` to read
    #[arg(long, value_name = "LOG", requires = "inject")]
    fail_log: Option<PathBuf>,
    #[command(flatten)]
    force: Force,
}

/// Tells a simulated log from a real tester's, which must not be replaced unasked.
const LOG_HEADING: &str = "# cycle and pin of each failing strobe, as simulated by scanpress\n";

/// A target of the folder's Makefile.
struct Target {
    goal: &'static str,
    title: &'static str,
}

const TEST: Target = Target { goal: "sim", title: "test" };
const CHAIN_TEST: Target = Target { goal: "chain-test", title: "chain test" };
const SELF_TEST: Target = Target { goal: "self-test", title: "self-test" };
const PIN_TEST: Target = Target { goal: "pin-test", title: "at the pins" };

fn every_target(folder: &Path, name: &str) -> Vec<Target> {
    let mut targets = vec![TEST, CHAIN_TEST];
    for (target, file) in [(SELF_TEST, format!("chip/{name}_bist.v")), (PIN_TEST, format!("tb/{name}_pins_tb.v"))] {
        if folder.join(file).exists() {
            targets.push(target);
        }
    }
    targets
}

pub fn run(arguments: &Arguments, mut output: Output) -> Result<()> {
    let product = Product::read(&arguments.folder)?;
    let name = product.name();
    let is_program = matches!(product, Product::Software(_));
    let range = range_variables(arguments);
    if is_program {
        require!(
            arguments.simulator != Some(Simulator::Icarus) && range.is_empty() && arguments.jobs.is_none(),
            "a program runs whole, and against Verilator",
            "leave out `--simulator`, `--jobs`, `--first` and `--last`"
        );
    }
    let faulty = arguments.inject.as_ref().map(|fault| inject(&arguments.folder, name, fault)).transpose()?;
    let mut log_file = None;
    if let Some(path) = &arguments.fail_log {
        require!(
            matches!(faulty, Some(Injection::AtThePins(_))),
            "a fail log is of the test at the chip's pins, so the fault must be on a pin of a cell",
            "name it as INSTANCE/PIN/0 or /1, from netlist/faults.csv"
        );
        log_file = Some(output.file(path, FileKind::Marked(LOG_HEADING), arguments.force, &[])?);
    }
    let (targets, substitute) = match &faulty {
        Some(Injection::AtThePins(netlist)) => {
            require!(range.is_empty(), "the test at the pins runs whole", "leave out `--first` and `--last`");
            (vec![PIN_TEST], Some(netlist))
        }
        Some(Injection::InCoSimulation(chip)) => (vec![TEST], Some(chip)),
        None if is_program || !range.is_empty() => (vec![TEST], None),
        None => (every_target(&arguments.folder, name), None),
    };
    let simulator =
        if is_program { Simulator::Verilator } else { arguments.simulator.unwrap_or_else(Simulator::available) };
    let goals: Vec<&str> = targets.iter().map(|target| target.goal).collect();
    let mut variables = range;
    variables.extend(arguments.jobs.map(|jobs| format!("RANGE_JOBS={jobs}")));
    let verdict = simulate(&arguments.folder, simulator, &goals, &variables, substitute, log_file.is_some())?;
    if let (Some(file), Some(log)) = (&log_file, &verdict.fail_log) {
        file.write(|sink| sink.write(format!("{LOG_HEADING}{log}")))?;
    }
    let lines = targets.iter().zip(&verdict.results).map(|(target, result)| format!("{:<11} {result}\n", target.title));
    output.print(&verdict, lines.collect::<String>())?;

    let Some(mismatch) = verdict.results.last() else { return Ok(()) };
    if verdict.passed {
        Ok(())
    } else if faulty.is_some() {
        let cause = format!("the test caught the injected fault: {mismatch}");
        Err(Error::failed_check(cause, after_a_catch(arguments)))
    } else {
        let cure = "the Verilog or the tester file is not what the golden model ran; undo any edit, or generate again";
        Err(Error::failed_check(mismatch, cure).in_file(&arguments.folder))
    }
}

/// What to do once the test has caught an injected fault.
fn after_a_catch(arguments: &Arguments) -> String {
    match &arguments.fail_log {
        Some(log) => {
            let folder = shell_word(&arguments.folder);
            format!("nothing is wrong; next: scanpress diagnose {folder} --fails {}", shell_word(log))
        }
        None => "nothing is wrong; leave out `--inject` to test the sound chip".into(),
    }
}

/// The Makefile's variables for `--first` and `--last`.
fn range_variables(arguments: &Arguments) -> Vec<String> {
    /// The testbench keeps them in Verilog integers.
    const LARGEST: u32 = i32::MAX as u32;
    let mut variables = Vec::new();
    for (name, bound) in [("FIRST", arguments.first), ("LAST", arguments.last)] {
        if let Some(bound) = bound {
            variables.push(format!("{name}={}", bound.min(LARGEST)));
        }
    }
    variables
}
