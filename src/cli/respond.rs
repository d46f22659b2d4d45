//! `scanpress respond`: the compacted response of a design, with or without a fault.

use std::path::PathBuf;

use super::output::{Force, Output, shell_word};
use super::pattern_file::Matching;
use crate::atpg::{self, FaultModel};
use crate::emit::FileKind;
use crate::flow::diagnose::{self, Experiment, Stimuli};
use crate::software::{DEFAULT_RATIO, DEFAULT_XORS};
use crate::spec::NetlistOptions;
use crate::support::error::Result;

#[derive(clap::Args)]
pub struct Arguments {
    /// A .bench or Verilog netlist
    netlist: PathBuf,
    /// The file to write
    #[arg(short, long, value_name = "FILE.hex")]
    output: PathBuf,
    #[command(flatten)]
    force: Force,
    #[command(flatten)]
    matching: Matching,
    /// Apply this many pseudo-random patterns
    #[arg(long, value_name = "N", required_unless_present = "patterns", conflicts_with = "patterns")]
    random: Option<usize>,
    /// Apply these patterns, which must be filled, such as a program's patterns/loaded.cubes
    #[arg(long, value_name = "FILE")]
    patterns: Option<PathBuf>,
    /// The chains, which take the cubes' columns and then the outputs in order [default: 32, or one for each cell]
    #[arg(long, value_name = "N")]
    chains: Option<usize>,
    /// Leave out the outputs, as a scan port does that has only the cubes' columns
    #[arg(long)]
    no_outputs: bool,
    /// How many times smaller the memory is than the responses
    #[arg(long, value_name = "N", default_value_t = DEFAULT_RATIO as u32, value_parser = clap::value_parser!(u32).range(1..))]
    ratio: u32,
    /// The words of the memory that each word of the responses is XORed into
    #[arg(long, value_name = "N", default_value_t = DEFAULT_XORS)]
    xors: usize,
    /// Put this fault into the netlist, such as `n12/0`
    #[arg(long, value_name = "FAULT", allow_hyphen_values = true)]
    inject: Option<String>,
    #[command(flatten)]
    options: NetlistOptions,
}

pub fn run(arguments: &Arguments, mut output: Output) -> Result<()> {
    let mut inputs = vec![arguments.netlist.as_path()];
    inputs.extend(arguments.patterns.as_deref());
    let file = output.file(&arguments.output, FileKind::Marked("// patterns: "), arguments.force, &inputs)?;
    let circuit = atpg::read(&arguments.netlist, &arguments.options)?;
    let model = FaultModel::new(&circuit, arguments.options.fault_kind());
    let set = arguments.patterns.as_ref().map(|path| arguments.matching.read_for(path, &circuit)).transpose()?;
    let stimuli = match &set {
        Some(set) => Stimuli::File(set),
        None => Stimuli::Random(arguments.random.expect("`--random` is required without `--patterns`")),
    };
    let experiment = Experiment {
        stimuli,
        fault: arguments.inject.as_deref(),
        chains: arguments.chains,
        observes_outputs: !arguments.no_outputs,
        ratio: arguments.ratio as usize,
        xors: arguments.xors,
    };
    let response = diagnose::respond(&model, &experiment)?;
    file.write(|sink| sink.write(response.dump.to_string()))?;

    let patterns = response.patterns;
    let words = response.dump.words.len();
    let failing = response.failing_patterns;
    let file = shell_word(&arguments.output);
    let summary = format!("{} of {patterns} patterns fail.\nWrote {words} words to {file}.", failing.len());
    output.print(&serde_json::json!({ "patterns": patterns, "words": words, "failing_patterns": failing }), summary)
}
