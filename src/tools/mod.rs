//! Runs the outside tools: the simulators and Yosys.

pub mod area;
pub mod compile;
pub mod inject;
pub mod sim;

use crate::support::process::{command, run};
use crate::support::scratch::Scratch;
