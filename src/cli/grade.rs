//! `scanpress grade`: the fault coverage of patterns.

use std::path::PathBuf;

use super::output::{Force, Output, shell_word};
use super::pattern_file::Matching;
use crate::atpg::{self, FaultModel};
use crate::emit::{Curve, FileKind};
use crate::spec::NetlistOptions;
use crate::support::error::{Result, require};
use crate::support::figures::{grouped, ratio};

#[derive(clap::Args)]
pub struct Arguments {
    /// A .bench or Verilog netlist
    netlist: PathBuf,
    /// A pattern file, in any format
    patterns: PathBuf,
    /// List here, for each pattern, the faults that it detects first
    #[arg(long, value_name = "FILE.csv")]
    detections: Option<PathBuf>,
    /// Draw the coverage curve on this page
    #[arg(long, value_name = "FILE.html")]
    curve: Option<PathBuf>,
    #[command(flatten)]
    force: Force,
    #[command(flatten)]
    matching: Matching,
    #[command(flatten)]
    options: NetlistOptions,
}

pub fn run(arguments: &Arguments, mut output: Output) -> Result<()> {
    require!(
        arguments.curve.is_none() || arguments.curve != arguments.detections,
        "`--detections` and `--curve` name the same file",
        "give each a file of its own"
    );
    let inputs = [arguments.netlist.as_path(), &arguments.patterns];
    let mut open = |path: &Option<PathBuf>, kind: FileKind| {
        path.as_ref().map(|path| output.file(path, kind, arguments.force, &inputs)).transpose()
    };
    let list = open(&arguments.detections, Curve::LIST)?;
    let page = open(&arguments.curve, Curve::PAGE)?;

    let circuit = atpg::read(&arguments.netlist, &arguments.options)?;
    let model = FaultModel::new(&circuit, arguments.options.fault_kind());
    let set = arguments.matching.read_for(&arguments.patterns, &circuit)?;
    let cubes = atpg::conform(&set, &circuit)?;
    let curve = Curve::new(&model, &cubes);
    let faults = model.faults.len();
    let detected = curve.detected();
    let coverage = ratio(detected, faults);
    let result = serde_json::json!({
        "faults": faults,
        "detected": detected,
        "coverage": coverage,
        "uncollapsed": model.uncollapsed,
        "cubes": cubes.len(),
        "curve": curve.totals,
    });
    let verdict = format!(
        "{} cubes detect {} of {} collapsed faults: {:.2}%",
        grouped(cubes.len()),
        grouped(detected),
        grouped(faults),
        100.0 * coverage
    );
    let mut summary = format!("{verdict}\ncoverage, from the first cube to the last: {}", curve.bars());
    if let Some(list) = list {
        list.write(|sink| curve.write_list(sink))?;
    }
    if let Some(page) = page {
        page.write(|sink| sink.write(curve.page(verdict, &set.warnings)))?;
    }
    for path in arguments.detections.iter().chain(&arguments.curve) {
        summary += &format!("\nWrote {}.", shell_word(path));
    }
    output.print(&result, summary)
}
