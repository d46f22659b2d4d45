//! The golden model: the whole block and its chains on plain bits, cycle by cycle.
//!
//! It shares nothing with the encoders' algebra, so each checks the other. `block` takes one clock edge, with
//! the scan cells of `chains` and the compactor of `response`. `replay` runs a whole program through it, and
//! `power` counts the cells that toggle meanwhile.

mod block;
mod chains;
mod power;
mod replay;
mod response;

pub use block::{Block, Outputs, Step};
pub use power::{ShiftPower, Toggles};
pub use replay::{Loaded, loaded, replay};
