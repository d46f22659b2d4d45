//! The way from a spec to a test.

mod chip_test;
pub mod generate;
mod power;
pub mod soc;
