use std::path::PathBuf;

use super::grade::count_detected;
use super::output::{Output, shell_word, write_cubes};
use crate::atpg::search::{self, Fit, Status, Testability};
use crate::atpg::{self, FaultModel};
use crate::spec::NetlistOptions;
use crate::support::error::Result;
use crate::support::figures::grouped;

#[derive(clap::Args)]
pub struct Arguments {
    /// A .bench or Verilog netlist
    netlist: PathBuf,
    /// The cube file to write
    #[arg(short, long, value_name = "FILE.cubes")]
    output: PathBuf,
    #[command(flatten)]
    options: NetlistOptions,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<()> {
    let circuit = atpg::read(&arguments.netlist, &arguments.options)?;
    let model = FaultModel::new(&circuit, arguments.options.faults);
    let testability = Testability::new(&model);
    let cubes: Vec<_> = search::generate(&model, &testability, |_| Fit::Fits).collect();
    let care_bits = write_cubes(
        &arguments.output,
        &[&arguments.netlist],
        &circuit.names[..circuit.width()],
        circuit.width(),
        &cubes,
    )?;
    let (faults, detected, redundant) =
        (model.faults.len(), count_detected(&model, &cubes), testability.count(Status::Redundant));
    let aborted = faults - detected - redundant;
    let result = serde_json::json!({ "faults": faults, "detected": detected, "redundant": redundant, "aborted": aborted, "cubes": cubes.len(), "care_bits": care_bits });
    let [faults, detected, redundant, aborted, cubes, care_bits] =
        [faults, detected, redundant, aborted, cubes.len(), care_bits].map(grouped);
    let counts = format!("{faults} collapsed faults: {detected} detected, {redundant} redundant, {aborted} aborted");
    output.print(
        &result,
        format!("{counts}\nWrote {cubes} cubes with {care_bits} care bits to {}.", shell_word(&arguments.output)),
    )
}
