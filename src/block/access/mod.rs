//! Access: how a tester reaches the block. It turns a program's operations into pins, so that no scheme
//! knows which pins there are.
//!
//! Each signal of an operation has a pin of its own, and `control_pins` lists those with their levels. `ports`
//! adds the channels and the core's side, which gives every port of the top module. `wrapper` is the module
//! that a chip instantiates.

mod control_pins;
mod ports;
mod wrapper;

pub use ports::{CLOCKS_ON, GATED_CLOCKS};
