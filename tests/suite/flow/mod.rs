//! The way from a spec to a test.

mod at_speed;
mod atpg;
mod chain_gates;
pub mod chip_test;
mod compactor;
mod diagnosis;
mod drop_in;
pub mod generate;
mod layout;
mod placer;
mod power;
mod responses;
mod self_test;
mod sizing;
pub mod soc;
mod soc_cores;
