//! `scanpress grade`: the fault coverage of patterns.

use std::path::PathBuf;

use super::output::{Output, warn_all};
use crate::atpg::{self, FaultModel};
use crate::flow::count_detected;
use crate::patterns;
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

pub fn run(arguments: &Arguments, output: Output) -> Result<()> {
    let circuit = atpg::read(&arguments.netlist, &arguments.options)?;
    let model = FaultModel::new(&circuit, arguments.options.faults);
    let set = patterns::read(&arguments.patterns)?;
    warn_all(&circuit.design.netlist().warnings);
    warn_all(&set.warnings);
    let cubes = atpg::conform(&set, &circuit)?;
    let faults = model.faults.len();
    let detected = count_detected(&model, &cubes);
    let coverage = ratio(detected, faults);
    let result = serde_json::json!({
        "faults": faults,
        "detected": detected,
        "coverage": coverage,
        "uncollapsed": model.uncollapsed,
        "cubes": cubes.len(),
    });
    let summary = format!(
        "{} cubes detect {} of {} collapsed faults: {:.2}%",
        grouped(cubes.len()),
        grouped(detected),
        grouped(faults),
        100.0 * coverage
    );
    output.print(&result, summary)
}
