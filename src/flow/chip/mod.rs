//! The chip: its whole test at the pins.
#![allow(dead_code, unused_imports)]

mod modes;
mod preamble;
mod test;

pub use test::ChipTest;
