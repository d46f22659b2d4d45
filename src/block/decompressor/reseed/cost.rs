//! What `reseed.v` is made of.

use super::Reseed;
use crate::block::cost::Cost;

pub fn of(design: &Reseed) -> Cost {
    let bits = design.seed_length();
    // Each flip-flop of the generator holds, loads or steps.
    let seed = Cost::register(bits) + Cost::multiplexers(design.machine.size());
    let shadow = Cost::register(if design.shadow { bits } else { 0 });
    design.machine.parts_cost() + seed + shadow
}
