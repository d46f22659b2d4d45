//! Co-simulates an output folder, through its own Makefile.

use std::path::Path;

use serde::Serialize;

use super::{Scratch, command, run};
use crate::support::error::{Error, Result};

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

    /// Its name in the Makefile, and the tools that it needs.
    fn name_and_tools(self) -> (&'static str, &'static [&'static str]) {
        match self {
            Self::Verilator => ("verilator", &["verilator", "g++"]),
            Self::Icarus => ("icarus", &["iverilog"]),
        }
    }
}

#[derive(Serialize)]
pub struct Verdict {
    pub passed: bool,
    pub simulator: Simulator,
    /// What the testbench concluded, for each of the targets that ran.
    pub results: Vec<String>,
}

/// The Makefile's settings, which must not leak in from the caller's environment.
const SETTINGS: [&str; 6] = ["MAKEFLAGS", "DUT", "NETLIST", "CELLS", "FIRST", "LAST"];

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
) -> Result<Verdict> {
    let (name, tools) = simulator.name_and_tools();
    tools.iter().try_for_each(|tool| command(tool).map(drop))?;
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
    let outcome =
        run(format!("simulating in {name}"), make.arg("-s").args(targets).arg(format!("SIM={name}")).args(variables))?;
    let conclusions = outcome
        .log
        .lines()
        .filter(|line| ["PASS: ", "MISMATCH ", "FAIL: ", "ERROR: "].iter().any(|word| line.starts_with(word)));
    let results: Vec<String> = conclusions.map(String::from).collect();
    let passes = results.iter().filter(|line| line.starts_with("PASS")).count();
    let passed = outcome.succeeded && passes == targets.len();
    match results.last() {
        Some(error) if error.starts_with("ERROR") => {
            Err(Error::new(&error[7..], "check the range, or generate the folder again").in_file(folder))
        }
        _ if passed || passes < results.len() => Ok(Verdict { passed, simulator, results }),
        _ => Err(Error::failed_check(
            format!("the simulation did not run:\n{}", outcome.last_words()),
            "undo any edit to the folder, or generate it again",
        )
        .in_file(folder)),
    }
}
