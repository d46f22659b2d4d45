//! `scanpress atpg`: test cubes for a design.

use std::path::PathBuf;

use super::output::{Force, Output, shell_word, warn_all, write_cubes};
use crate::atpg::search::{Status, Testability};
use crate::atpg::{self, FaultModel};
use crate::emit::FileKind;
use crate::flow::count_detected;
use crate::patterns::care_bits;
use crate::spec::{Effort, NetlistOptions};
use crate::support::error::Result;
use crate::support::figures::grouped;

#[derive(clap::Args)]
pub struct Arguments {
    /// A .bench or Verilog netlist
    netlist: PathBuf,
    /// The cube file to write
    #[arg(short, long, value_name = "FILE.cubes")]
    output: PathBuf,
    /// How hard to try for few cubes
    #[arg(long, value_enum, default_value_t)]
    effort: Effort,
    #[command(flatten)]
    force: Force,
    #[command(flatten)]
    options: NetlistOptions,
}

pub fn run(arguments: &Arguments, mut output: Output) -> Result<()> {
    let file = output.file(&arguments.output, FileKind::Cubes, arguments.force, &[&arguments.netlist])?;
    let circuit = atpg::read(&arguments.netlist, &arguments.options)?;
    warn_all(&circuit.design.netlist().warnings);
    let model = FaultModel::new(&circuit, arguments.options.fault_kind());
    let testability = Testability::without_sizes(&model, arguments.effort);
    let cubes = &testability.compacted;
    let width = circuit.width();
    write_cubes(&file, &circuit.names[..width], width, cubes)?;

    let care_bits = care_bits(cubes);
    let faults = model.faults.len();
    let detected = count_detected(&model, cubes);
    let redundant = testability.count(Status::Redundant);
    let aborted = faults - detected - redundant;
    let result = serde_json::json!({
        "faults": faults,
        "detected": detected,
        "redundant": redundant,
        "aborted": aborted,
        "cubes": cubes.len(),
        "care_bits": care_bits,
    });
    let summary = format!(
        "{} collapsed faults: {} detected, {} redundant, {} aborted\nWrote {} cubes with {} care bits to {}.",
        grouped(faults),
        grouped(detected),
        grouped(redundant),
        grouped(aborted),
        grouped(cubes.len()),
        grouped(care_bits),
        shell_word(&arguments.output)
    );
    output.print(&result, summary)
}
