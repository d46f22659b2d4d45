//! The parts that the linear decompressors are made of.

pub mod fan_out;
pub mod generator;
pub mod machine;
pub mod options;
pub mod phase_shifter;
pub mod rank;
pub mod sequence;
pub mod symbolic;
pub mod timing;
