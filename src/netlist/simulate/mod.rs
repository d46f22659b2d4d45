//! Three-valued simulation of a netlist of cells, on many lanes at once.
//!
//! `steady` finds the values that hold while some nets are fixed, with no notion of time, and `cone` the
//! pins that then matter. `machine` lowers the cells to plain gates, with a fault in each lane, and
//! `simulator` runs those through a test at the chip's pins, from an unknown power-up.

mod cone;
mod connections;
mod machine;
mod simulator;
mod steady;

pub use cone::{Cone, Support};
pub use connections::{Connections, PinTable};
pub use machine::{LANES, Lowering, StuckPin};
pub use simulator::{ChipState, Mismatch, Simulator, Strobe};
pub use steady::{Conditions, Lanes, Steady, constant, evaluate, output_of};
