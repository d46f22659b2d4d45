use std::fmt;
use std::path::PathBuf;

use serde::Serialize;

use super::output::Output;
use crate::error::Result;
use crate::report::{grouped, ratio};
use crate::{patterns, progress};

#[derive(clap::Args)]
pub struct Arguments {
    /// A pattern file, in any format
    patterns: PathBuf,
}

#[derive(Serialize)]
struct Inspection {
    cubes: usize,
    width: usize,
    care_bits: usize,
    max_care_bits: usize,
    care_density: f64,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<()> {
    let set = patterns::read(&arguments.patterns)?;
    set.density_warning().inspect(|warning| progress::warn(warning));
    let inspection = Inspection {
        cubes: set.tests.len(),
        width: set.width,
        care_bits: set.care_bits,
        max_care_bits: set.max_care_bits(),
        care_density: ratio(set.care_bits, set.tests.len() * set.width),
    };
    output.print(&inspection, &inspection)
}

impl fmt::Display for Inspection {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "cubes        {} of {} cells", grouped(self.cubes), grouped(self.width))?;
        writeln!(f, "care bits    {} ({:.1}%)", grouped(self.care_bits), 100.0 * self.care_density)?;
        writeln!(
            f,
            "in a cube    {:.1} on average, {} at most",
            ratio(self.care_bits, self.cubes),
            grouped(self.max_care_bits)
        )
    }
}
