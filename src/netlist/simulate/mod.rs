//! Three-valued simulation of a netlist of cells, on many lanes at once.
//!
//! `steady` finds the values that hold while some nets are fixed, with no notion of time.

mod steady;
mod wiring;

pub use steady::{Conditions, Lanes, Steady, constant, evaluate, output_of};
pub use wiring::Wiring;
