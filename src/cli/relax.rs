use std::path::PathBuf;

use super::grade::count_detected;
use super::output::{Output, shell_word, write_cubes};
use crate::atpg::{self, FaultModel};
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
    let (before, detected_before) =
        (given.iter().map(|cube| cube.len()).sum::<usize>(), count_detected(&model, &given));
    let cubes = atpg::relax(&model, &given, !arguments.strip_only);
    let after = write_cubes(
        &arguments.output,
        &[&arguments.netlist, &arguments.patterns],
        &circuit.names[..circuit.width()],
        circuit.width(),
        &cubes,
    )?;
    let detected = count_detected(&model, &cubes);
    let result = serde_json::json!({
        "cubes": cubes.len(), "care_bits": after, "care_bits_before": before,
        "faults": model.faults.len(), "detected": detected, "detected_before": detected_before,
    });
    let [before, after, detected, detected_before] = [before, after, detected, detected_before].map(grouped);
    output.print(
        &result,
        format!(
            "care bits {before} -> {after}\ndetected  {detected_before} -> {detected}\nWrote {}.",
            shell_word(&arguments.output)
        ),
    )
}
