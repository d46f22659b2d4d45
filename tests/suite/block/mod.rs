//! The block: its schemes, its Verilog, and their co-simulation.

mod assertions;
mod cosimulation;
pub mod decoders;
mod hardware;
mod in_band;
mod jtag;
mod plain;
mod random_specs;
mod released;
mod restart;
mod schemes;
mod tile;
mod verilog;
mod xor;
