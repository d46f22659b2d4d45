//! The way through: from a spec and cubes to hardware, and from hardware and cubes to a program.

mod assemble;
mod bypass;
mod chains;
mod coverage;
mod encode;
mod guided;
mod invert;
mod items;
mod netlist;
mod observe;
mod size;

pub use assemble::chain_test;
pub use chains::suggested_chains;
pub use coverage::{Coverage, Outcome};
pub use encode::encode;
#[cfg(feature = "bench")]
pub use items::of as items;
pub use netlist::{Design, encode_for, generate_for};
pub use size::generate;

use crate::choice::Choice;
use crate::hardware::Hardware;
use crate::patterns::Pattern;
use crate::program::Program;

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
}
