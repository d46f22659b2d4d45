//! What every layer may use.

pub mod process;
pub mod scratch;
