//! `scanpress relax`: patterns with only the care bits that some fault needs.

use std::path::PathBuf;

use super::output::{Force, Output, shell_word, write_cubes};
use super::pattern_file::Matching;
use crate::atpg::{self, FaultModel};
use crate::emit::FileKind;
use crate::flow::count_detected;
use crate::patterns::care_bits;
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
    #[command(flatten)]
    force: Force,
    #[command(flatten)]
    matching: Matching,
    /// Only turn care bits into don't-cares, and never the other way
    #[arg(long)]
    strip_only: bool,
    #[command(flatten)]
    options: NetlistOptions,
}

pub fn run(arguments: &Arguments, mut output: Output) -> Result<()> {
    let inputs = [arguments.netlist.as_path(), &arguments.patterns];
    let file = output.file(&arguments.output, FileKind::Cubes, arguments.force, &inputs)?;
    let circuit = atpg::read(&arguments.netlist, &arguments.options)?;
    let model = FaultModel::new(&circuit, arguments.options.fault_kind());
    let given = atpg::conform(&arguments.matching.read_for(&arguments.patterns, &circuit)?, &circuit)?;
    let relaxed = atpg::relax(&model, &given, !arguments.strip_only);
    let width = circuit.width();
    write_cubes(&file, &circuit.names[..width], width, &relaxed)?;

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
