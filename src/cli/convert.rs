use std::path::PathBuf;

use super::output::{Output, shell_word, write_cubes};
use crate::patterns::{self, Care, Cube, Test};
use crate::support::error::Result;
use crate::support::progress;

#[derive(clap::Args)]
pub struct Arguments {
    /// A pattern file, in any format
    patterns: PathBuf,
    /// The cube file to write
    #[arg(short, long, value_name = "FILE.cubes")]
    output: PathBuf,
    /// Leave out the primary inputs, which otherwise come before the scan cells
    #[arg(long)]
    scan_only: bool,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<()> {
    let set = patterns::read(&arguments.patterns)?;
    set.all_warnings().iter().for_each(|warning| progress::warn(warning));
    let inputs: Vec<(usize, &str)> = set.primary_inputs().filter(|_| !arguments.scan_only).collect();
    if !inputs.is_empty() && set.tests.iter().any(|test| test.frames.len() > 1) {
        progress::warn("a cube has one value for each input, so only those of the first capture cycle are written");
    }
    let width = inputs.len() + set.width;
    let cells =
        (0..set.width).map(|column| set.names.get(column).cloned().unwrap_or_else(|| format!("column{column}")));
    let names: Vec<String> = inputs
        .iter()
        .map(|input| input.1.into())
        .chain(cells)
        .take_while(|_| !inputs.is_empty() || !set.names.is_empty())
        .collect();
    let cube = |test: &Test| -> Cube {
        let pins = test.input_cares(inputs.iter().map(|input| input.0).zip(0..));
        pins.chain(test.load.iter().map(|care| Care::new(inputs.len() + care.column(), care.value()))).collect()
    };
    let cubes: Vec<Cube> = set.tests.iter().map(cube).collect();
    let care_bits = write_cubes(&arguments.output, &[&arguments.patterns], &names, width, &cubes)?;
    let (cubes, chain_tests) = (set.tests.len(), set.chain_tests);
    let apart = if chain_tests > 0 { format!(", leaving out {chain_tests} chain test(s)") } else { String::new() };
    let summary = format!("Wrote {cubes} cubes of {width} bits to {}{apart}.", shell_word(&arguments.output));
    output.print(
        &serde_json::json!({ "cubes": cubes, "width": width, "care_bits": care_bits, "chain_tests": chain_tests }),
        summary,
    )
}
