//! The parts that the linear decompressors are made of.
//!
//! The hardware is a [`machine`]: a [`generator`], which is a ring generator or an LFSR, and behind it a
//! [`phase_shifter`]. The XOR gates of both take their inputs from [`fan_out`].
//!
//! To encode, a scheme lays out the control pins of a load as a [`timing`], and runs the machine through it on
//! unknown tester bits in [`symbolic`]. Solving is dear, so sizing asks the [`rank`] model instead, and
//! [`sequence`] orders the loads by that model.

pub mod fan_out;
pub mod generator;
pub mod machine;
pub mod options;
pub mod phase_shifter;
pub mod rank;
pub mod sequence;
pub mod symbolic;
pub mod timing;
