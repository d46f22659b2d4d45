//! The command line: arguments in, a summary out.
//!
//! Each command has a file, with its `Arguments` and a `run` that calls the layers below. [`output`] prints for them
//! all, [`folder`] reads an output folder back, and [`pattern_file`] reads patterns whose cells must be matched.

mod area;
mod atpg;
mod convert;
mod diagnose;
mod encode;
mod explore;
mod folder;
mod generate;
mod grade;
mod init;
mod inspect;
mod man;
mod new_test;
mod output;
mod pattern_file;
mod relax;
mod respond;
mod responses;
mod sim;

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use rayon::{ThreadPool, ThreadPoolBuilder};

use self::output::Output;
use crate::flow;
use crate::support::error::{Error, Result};
use crate::support::{cleanup, inputs, progress};

/// Keeps a slip in `--threads` from using up the system's.
const MAX_THREADS: usize = 1024;

/// Gives a chip a short scan test on few pins: inserts scan and compression, and writes the chip and its test.
#[derive(Parser)]
#[command(name = "scanpress", version, after_help = "Exit status: 0 done, 1 a check failed, 2 bad input or usage.")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON object instead of the summary
    #[arg(long, global = true)]
    json: bool,
    /// Threads to use; the output is the same for any number [default: one for each core]
    #[arg(long, global = true, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

#[derive(Subcommand)]
enum Command {
    /// Write a short, commented spec that suits a design or a pattern file
    Init(init::Arguments),
    /// Size the hardware, encode the test, and write the output folder
    Generate(generate::Arguments),
    /// Search the architectures that a spec leaves open, and recommend one
    Explore(explore::Arguments),
    /// Encode other patterns for a folder's hardware, as after tape-out
    Encode(encode::Arguments),
    /// Co-simulate a folder's Verilog against the golden model
    Sim(sim::Arguments),
    /// Report a folder's area, block by block, from Yosys
    Area(area::Arguments),
    /// Count the cubes and care bits of a pattern file
    Inspect(inspect::Arguments),
    /// Write any pattern file as a cube file
    Convert(convert::Arguments),
    /// Generate test cubes for a netlist
    Atpg(atpg::Arguments),
    /// Count the faults that patterns detect, with their don't-cares left unknown
    Grade(grade::Arguments),
    /// Strip from patterns the care bits that no fault needs
    Relax(relax::Arguments),
    /// Simulate a netlist, with or without a fault, and write its compacted response
    Respond(respond::Arguments),
    /// Find the fault behind a tester's log, or the failing cells in a compacted response
    Diagnose(diagnose::Arguments),
    /// Print the JSON Schema of a spec, for editors
    Schema,
    /// Print the completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page, for `man`
    Man,
}

impl Command {
    fn run(self, output: Output) -> Result<()> {
        match self {
            Self::Init(arguments) => init::run(&arguments, output),
            Self::Generate(arguments) => generate::run(&arguments, output),
            Self::Explore(arguments) => explore::run(&arguments, output),
            Self::Encode(arguments) => encode::run(&arguments, output),
            Self::Sim(arguments) => sim::run(&arguments, output),
            Self::Area(arguments) => area::run(&arguments, output),
            Self::Inspect(arguments) => inspect::run(&arguments, output),
            Self::Convert(arguments) => convert::run(&arguments, output),
            Self::Atpg(arguments) => atpg::run(&arguments, output),
            Self::Grade(arguments) => grade::run(&arguments, output),
            Self::Relax(arguments) => relax::run(&arguments, output),
            Self::Respond(arguments) => respond::run(&arguments, output),
            Self::Diagnose(arguments) => diagnose::run(&arguments, output),
            Self::Schema => Output::new(true).print(&flow::spec_schema(), ""),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Arguments::command(), "scanpress", &mut script);
                output::print_text(&String::from_utf8_lossy(&script))
            }
            Self::Man => man::run(Arguments::command()),
        }
    }
}

/// Runs one scanpress command, given the program's name and then its arguments, and returns the exit
/// status: 0 done, 1 a check failed, 2 bad input or usage.
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> ExitCode {
    let Arguments { command, json, threads } = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments,
        Err(usage) => {
            // There is nowhere left to report a failure to print.
            drop(usage.print());
            return ExitCode::from(usage.exit_code() as u8);
        }
    };
    cleanup::watch_signals();
    inputs::clear();
    let outcome = thread_pool(threads).and_then(|pool| pool.install(|| command.run(Output::new(json))));
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            progress::say(&error);
            ExitCode::from(error.exit_status())
        }
    }
}

fn thread_pool(threads: Option<NonZeroUsize>) -> Result<ThreadPool> {
    let mut builder = ThreadPoolBuilder::new();
    if let Some(threads) = threads {
        builder = builder.num_threads(threads.get().min(MAX_THREADS));
    }
    builder.build().map_err(|error| Error::new(format!("cannot start threads: {error}"), "lower `--threads`"))
}
