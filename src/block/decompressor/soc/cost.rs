//! What the mode controller and the cores' generators are made of.

use super::{Core, Soc};
use crate::block::cost::Cost;
use crate::block::decompressor::demand::Geometry;

/// The controller has four states.
const STATE_BITS: usize = 2;
/// For each core: when it is due, and whether it listens, is cleared, shifts and is clocked.
const GATES_PER_CORE: usize = 10;

pub fn of(soc: &Soc, geometry: &Geometry) -> Cost {
    controller(soc, geometry.channels) + soc.cores.iter().map(generator).sum()
}

/// Each flip-flop steps, holds or is cleared.
fn generator(core: &Core) -> Cost {
    let size = core.machine.size();
    core.machine.parts_cost() + Cost::register(size) + Cost::gates(size)
}

fn controller(soc: &Soc, channels: usize) -> Cost {
    let cores = soc.cores.len();
    let word = Cost::register(soc.word_bits().saturating_sub(channels));
    // The counter is loaded with a length, which may come without its low bits.
    let counts = Cost::counter(STATE_BITS + soc.count_bits()) + Cost::multiplexers(2 * soc.length_bits);
    // The sets are loaded with a mode, and move down after each phase.
    let sets = Cost::register(soc.set_bits() + cores) + Cost::multiplexers(soc.set_bits());
    // A gate decodes each mode, and another sets each of its cores.
    let modes = soc.modes.iter().flatten();
    let table = Cost::gates(modes.map(|mode| 1 + mode.iter().map(Vec::len).sum::<usize>()).sum());
    word + counts + sets + table + Cost::gates(GATES_PER_CORE * cores + channels)
}
