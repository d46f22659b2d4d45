//! The block: its schemes, its Verilog, and their co-simulation.

mod assertions;
mod cosimulation;
pub mod decoders;
mod hardware;
mod random_specs;
mod released;
mod schemes;
mod verilog;
