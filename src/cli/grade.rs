use std::path::PathBuf;

use super::output::Output;
use crate::atpg::{self, FaultModel, first_detections};
use crate::patterns::{self, Cube};
use crate::spec::NetlistOptions;
use crate::support::error::Result;
use crate::support::figures::{grouped, ratio};

#[derive(clap::Args)]
pub struct Arguments {
    /// A .bench or Verilog netlist
    netlist: PathBuf,
    /// A pattern file, in any format
    patterns: PathBuf,
    #[command(flatten)]
    options: NetlistOptions,
}

/// The faults that the cubes detect with their don't-cares left unknown.
pub fn count_detected(model: &FaultModel, cubes: &[Cube]) -> usize {
    first_detections(model, &cubes.iter().collect::<Vec<_>>(), &(0..model.faults.len()).collect::<Vec<_>>(), None)
        .iter()
        .flatten()
        .count()
}

pub fn run(arguments: &Arguments, output: Output) -> Result<()> {
    let circuit = atpg::read(&arguments.netlist, &arguments.options)?;
    let model = FaultModel::new(&circuit, arguments.options.faults);
    let cubes = atpg::conform(&patterns::read(&arguments.patterns)?, &circuit)?;
    let (faults, detected) = (model.faults.len(), count_detected(&model, &cubes));
    let coverage = ratio(detected, faults);
    let result = serde_json::json!({ "faults": faults, "detected": detected, "coverage": coverage, "uncollapsed": model.uncollapsed, "cubes": cubes.len() });
    output.print(
        &result,
        format!(
            "{} cubes detect {} of {} collapsed faults: {:.2}%",
            grouped(cubes.len()),
            grouped(detected),
            grouped(faults),
            100.0 * coverage
        ),
    )
}
