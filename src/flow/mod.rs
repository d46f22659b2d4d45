//! The way through: from a spec and cubes to hardware, and from hardware and cubes to a program.

mod assemble;
mod background;
mod bypass;
mod capture;
mod chains;
pub mod chip;
mod coverage;
mod design;
mod encode;
mod fill;
mod guided;
mod invert;
mod netlist;
mod observe;
mod scan_loads;
mod size;
mod soc;
mod software;
mod source;

pub use assemble::chain_test;
pub use chains::suggested_chains;
pub use coverage::{Coverage, Outcome};
pub use design::Design;
pub use netlist::encode_for;
#[cfg(feature = "bench")]
pub use scan_loads::of as scan_loads;

pub use soc::{Alone, encode_soc};
pub use software::{SoftwareBuild, encode_software, generate_software};
pub use source::Source;

use crate::block::hardware::Hardware;
use crate::block::program::Program;
use crate::patterns::{Pattern, TestSet};
use crate::spec::PowerSpec;
use crate::support::choice::Choice;
use crate::support::error::Result;

/// Hardware, and a test encoded for it.
pub struct Build {
    pub hardware: Hardware,
    /// In the order of the program's applications.
    pub patterns: Vec<Pattern>,
    pub program: Program,
    pub choices: Vec<Choice>,
    pub warnings: Vec<String>,
    /// The tester bits of the same spec with its decoder left out.
    pub bits_without_decoder: Option<usize>,
    /// With a netlist.
    pub design: Option<Design>,
    /// For an SoC, each core as if it were tested alone.
    pub alone: Vec<Alone>,
}

/// Encodes cubes for hardware that is settled.
pub fn encode(hardware: Hardware, set: &TestSet, merging: bool, power: &PowerSpec) -> Result<Build> {
    Ok(fill::Filler::new(power, None).finish(encode::encode(hardware, set, merging)?))
}
