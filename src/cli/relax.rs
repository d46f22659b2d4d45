//! `scanpress relax`: patterns with only the care bits that some fault needs.

use std::path::PathBuf;

use super::output::{Output, care_bits, shell_word, write_cubes};
use crate::atpg::{self, FaultModel};
use crate::flow::count_detected;
use crate::patterns;
use crate::spec::NetlistOptions;
use crate::support::error::Result;
use crate::support::figures::grouped;

#[derive(clap::Args)]
pub struct Arguments {
    /// A .bench or Verilog netlist
    netlist: PathBuf,
    /// A pattern file, in any format; it may be filled
    patterns: PathBuf,
    /// The cube file to write
    #[arg(short, long, value_name = "FILE.cubes")]
    output: PathBuf,
    /// Only turn care bits into don't-cares, and never the other way
    #[arg(long)]
    strip_only: bool,
    #[command(flatten)]
    options: NetlistOptions,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<()> {
    let circuit = atpg::read(&arguments.netlist, &arguments.options)?;
    let model = FaultModel::new(&circuit, arguments.options.faults);
    let given = atpg::conform(&patterns::read(&arguments.patterns)?, &circuit)?;
    let relaxed = atpg::relax(&model, &given, !arguments.strip_only);
    let width = circuit.width();
    let inputs = [arguments.netlist.as_path(), &arguments.patterns];
    write_cubes(&arguments.output, &inputs, &circuit.names[..width], width, &relaxed)?;

    let care_bits_before = care_bits(&given);
    let care_bits = care_bits(&relaxed);
    let detected_before = count_detected(&model, &given);
    let detected = count_detected(&model, &relaxed);
    let result = serde_json::json!({
        "cubes": relaxed.len(),
        "care_bits": care_bits,
        "care_bits_before": care_bits_before,
        "faults": model.faults.len(),
        "detected": detected,
        "detected_before": detected_before,
    });
    let summary = format!(
        "care bits {} -> {}\ndetected  {} -> {}\nWrote {}.",
        grouped(care_bits_before),
        grouped(care_bits),
        grouped(detected_before),
        grouped(detected),
        shell_word(&arguments.output)
    );
    output.print(&result, summary)
}
