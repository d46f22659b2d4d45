//! Access: how a tester reaches the block. It turns a program's operations into pins, so that no scheme
//! knows which pins there are.
//!
//! Either each signal of an operation has a pin of its own, or the operations come `in_band`, as headers on the
//! first channel, which `jtag` may put behind a TAP.
//! `control_pins` lists the pins with their levels. `ports` adds the channels and the core's side,
//! which gives every port of the top module. `wrapper` is the module that a chip instantiates.

mod control_pins;
mod in_band;
mod jtag;
mod ports;
mod wrapper;

pub use in_band::{Framed, Sequencer, SequencerModel, USUAL_HEADER_CYCLES};
pub use jtag::{SELECTED, SHIFT_DR, TDO_ENABLE, TMS, TapModel};
pub use ports::{CLOCKS_ON, GATED_CLOCKS};
