//! The golden model: the whole block and its chains on plain bits, cycle by cycle.
//!
//! It shares nothing with the encoders' algebra, so each checks the other. `block` takes one clock edge, with
//! the scan cells of `chains` and the compactor of `response`. `replay` runs a whole program through it, and
//! `power` counts the cells that toggle meanwhile. `rows` spells out the loads in `letters`, while `sight` counts the
//! cells that reach a strobe.

mod block;
mod chains;
mod letters;
mod power;
mod replay;
mod response;
mod rows;
mod sight;

pub use block::{Block, Outputs, Step};
pub use power::{ShiftPower, Toggles};
pub use replay::{Loaded, loaded, replay};
pub use rows::spell_loads;
pub use sight::Unloaded;
