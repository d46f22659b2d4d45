//! Runs the outside tools on what scanpress wrote.
//!
//! [`sim`] co-simulates an output folder, [`inject`] makes a chip with a fault for it, [`area`] measures
//! the RTL with Yosys, and [`compile`] measures a program with a C compiler. Each works in a scratch folder.

pub mod area;
pub mod compile;
pub mod inject;
pub mod sim;

use crate::support::process::{command, run};
use crate::support::scratch::Scratch;
