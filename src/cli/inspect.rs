//! `scanpress inspect`: the counts of a pattern file's cubes and care bits.

use std::fmt;
use std::path::PathBuf;

use serde::Serialize;

use super::output::{Output, warn_all};
use crate::explore::entropy::Entropy;
use crate::patterns::{self, TestSet};
use crate::support::error::Result;
use crate::support::figures::{grouped, ratio};

#[derive(clap::Args)]
pub struct Arguments {
    /// A pattern file, in any format
    patterns: PathBuf,
    /// Also estimate what any code could reach on these cubes
    #[arg(long)]
    entropy: bool,
}

#[derive(Serialize)]
struct Inspection {
    format: &'static str,
    cubes: usize,
    width: usize,
    care_bits: usize,
    max_care_bits: usize,
    care_density: f64,
    /// The file's own.
    chains: usize,
    chain_tests: usize,
    chain_test_care_bits: usize,
    primary_inputs: usize,
    primary_input_care_bits: usize,
    primary_outputs: usize,
    /// The captured values that the file gives.
    response_bits: usize,
    max_captures: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    entropy: Option<Entropy>,
    warnings: Vec<String>,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<()> {
    let set = patterns::read(&arguments.patterns)?;
    let inspection = Inspection {
        format: set.format,
        cubes: set.tests.len(),
        width: set.width,
        care_bits: set.care_bits,
        max_care_bits: set.max_care_bits(),
        care_density: ratio(set.care_bits, set.tests.len() * set.width),
        chains: set.chains.len(),
        chain_tests: set.chain_tests,
        chain_test_care_bits: set.chain_test_care_bits,
        primary_inputs: set.primary_inputs().count(),
        primary_input_care_bits: primary_input_care_bits(&set),
        primary_outputs: set.outputs.len(),
        response_bits: set.tests.iter().map(|test| test.response.len()).sum(),
        max_captures: set.tests.iter().map(|test| test.frames.len()).fold(1, usize::max),
        entropy: arguments.entropy.then(|| Entropy::of(&set)),
        warnings: set.all_warnings(),
    };
    warn_all(&inspection.warnings);
    output.print(&inspection, &inspection)
}

fn primary_input_care_bits(set: &TestSet) -> usize {
    let mut count = 0;
    for (pin, _) in set.primary_inputs() {
        let frames = set.tests.iter().flat_map(|test| &test.frames);
        count += frames.filter(|frame| b"01".contains(&frame.inputs[pin])).count();
    }
    count
}

impl fmt::Display for Inspection {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "format       {}", self.format)?;
        writeln!(f, "cubes        {} of {} cells", grouped(self.cubes), grouped(self.width))?;
        writeln!(f, "care bits    {} ({:.1}%)", grouped(self.care_bits), 100.0 * self.care_density)?;
        writeln!(
            f,
            "in a cube    {:.1} on average, {} at most",
            ratio(self.care_bits, self.cubes),
            grouped(self.max_care_bits)
        )?;
        if self.chains > 0 {
            writeln!(f, "chains       {}", grouped(self.chains))?;
            writeln!(
                f,
                "chain tests  {}, with {} care bits, counted apart",
                self.chain_tests,
                grouped(self.chain_test_care_bits)
            )?;
            writeln!(
                f,
                "inputs       {}, with {} care bits, counted apart",
                grouped(self.primary_inputs),
                grouped(self.primary_input_care_bits)
            )?;
            writeln!(
                f,
                "responses    {} known bits, after up to {} capture cycle(s)",
                grouped(self.response_bits),
                self.max_captures
            )?;
        }
        if let Some(entropy) = &self.entropy {
            write!(f, "\n{entropy}")?;
        }
        Ok(())
    }
}
