//! What every layer may use: errors, text, progress, randomness and other programs.

pub mod choice;
pub mod cleanup;
pub mod digits;
pub mod error;
pub mod figures;
#[cfg(test)]
pub mod fuzz;
pub mod inputs;
pub mod names;
mod packing;
pub mod process;
pub mod progress;
pub mod random;
pub mod scratch;
#[cfg(test)]
pub mod testing;
pub mod text;
pub mod toml_file;
pub mod verilog;
pub mod yosys;
