//! Co-simulates an output folder, through its own Makefile.

use std::path::Path;

use serde::Serialize;

use super::{Scratch, command, run};
use crate::support::error::{Error, Result};
use crate::support::process::{Outcome, require_tools};

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Simulator {
    Verilator,
    Icarus,
}

impl Simulator {
    /// Verilator, unless only Icarus is installed.
    pub fn available() -> Self {
        if command("verilator").is_err() && command("iverilog").is_ok() { Self::Icarus } else { Self::Verilator }
    }

    /// Its name in the Makefile.
    fn name(self) -> &'static str {
        match self {
            Self::Verilator => "verilator",
            Self::Icarus => "icarus",
        }
    }

    fn needed_tools(self) -> &'static [&'static str] {
        match self {
            Self::Verilator => &["verilator", "g++", "make"],
            Self::Icarus => &["iverilog", "make"],
        }
    }
}

#[derive(Serialize)]
pub struct Verdict {
    pub passed: bool,
    pub simulator: Simulator,
    /// What the testbench concluded, for each of the targets that ran.
    pub results: Vec<String>,
    /// A line `cycle pin` for each strobe that failed at the pins, if that was asked for.
    #[serde(skip)]
    pub fail_log: Option<String>,
}

/// The Makefile's settings, which must not leak in from the caller's environment.
const SETTINGS: [&str; 10] =
    ["MAKEFLAGS", "MFLAGS", "LAUNCH", "RANGE_JOBS", "DUT", "NETLIST", "CELLS", "FIRST", "LAST", "FAIL_LOG"];

/// In the scratch folder.
const FAIL_LOG: &str = "fails.log";

/// How the testbench begins each of its conclusions.
const PASS: &str = "PASS: ";
const MISMATCH: &str = "MISMATCH ";
const FAILED_ASSERTION: &str = "FAIL: ";
const ERROR: &str = "ERROR: ";

/// Verilog to simulate in place of one of the folder's files.
pub struct Substitute {
    /// The Makefile's variable that names the file.
    pub variable: &'static str,
    pub text: String,
}

/// Makes each of `targets` with the given variables set.
/// Nothing is written into the folder.
pub fn simulate(
    folder: &Path,
    simulator: Simulator,
    targets: &[&str],
    variables: &[String],
    substitute: Option<&Substitute>,
    logs_failures: bool,
) -> Result<Verdict> {
    require_tools(simulator.needed_tools())?;
    let scratch = Scratch::new()?;
    let mut make = command("make")?;
    make.current_dir(folder).env("BUILD", scratch.path());
    for setting in SETTINGS {
        make.env_remove(setting);
    }
    if let Some(Substitute { variable, text }) = substitute {
        let path = scratch.path().join("chip.v");
        std::fs::write(&path, text).map_err(|error| Error::write(&path, &error))?;
        make.env(variable, path);
    }
    if logs_failures {
        make.env("FAIL_LOG", scratch.path().join(FAIL_LOG));
    }
    let name = simulator.name();
    make.arg("-s").args(targets).arg(format!("SIM={name}")).args(variables);
    let outcome = run(format!("simulating in {name}"), &mut make)?;
    let mut verdict = verdict(&outcome, simulator, targets.len()).map_err(|error| error.in_file(folder))?;
    if logs_failures {
        verdict.fail_log = Some(scratch.read(FAIL_LOG)?);
    }
    Ok(verdict)
}

/// Reads the conclusions of as many testbenches as there were `targets`.
fn verdict(outcome: &Outcome, simulator: Simulator, targets: usize) -> Result<Verdict> {
    let is_conclusion =
        |line: &&str| [PASS, MISMATCH, FAILED_ASSERTION, ERROR].iter().any(|start| line.starts_with(start));
    let results: Vec<String> = outcome.log.lines().filter(is_conclusion).map(String::from).collect();
    if let Some(cause) = results.last().and_then(|last| last.strip_prefix(ERROR)) {
        return Err(Error::new(cause, "check the range, or generate the folder again"));
    }
    let passes = results.iter().filter(|line| line.starts_with(PASS)).count();
    let passed = outcome.succeeded && passes == targets;
    let found_failure = passes < results.len();
    if !passed && !found_failure {
        let cause = format!("the simulation did not run:\n{}", outcome.last_words());
        return Err(Error::failed_check(cause, "undo any edit to the folder, or generate it again"));
    }
    Ok(Verdict { passed, simulator, results, fail_log: None })
}
