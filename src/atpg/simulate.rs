//! Three-valued simulation of the good circuit, for a block of 64 patterns at once.

use super::{Logic, Network};
use crate::netlist::logic::Word;
use crate::patterns::Cube;
use crate::support::random::Random;

/// The patterns in a block. Each has a *lane*: one bit of every word.
pub const LANES: usize = u64::BITS as usize;

/// The columns of up to 64 cubes, a lane each.
pub fn lanes(columns: usize, cubes: &[&Cube]) -> Vec<Logic<u64>> {
    let mut values = vec![Logic::default(); columns];
    for (lane, cube) in cubes.iter().enumerate() {
        for care in cube.iter().take_while(|care| care.column() < columns) {
            let value = &mut values[care.column()];
            *value = value.forced(1 << lane, care.value());
        }
    }
    values
}

/// Columns that are known in every lane, and drawn at random.
pub fn random_lanes(columns: usize, random: &mut Random) -> Vec<Logic<u64>> {
    let known = |one: u64| Logic { zero: !one, one };
    (0..columns).map(|_| known(random.word())).collect()
}

/// The value of every node, from those of the columns.
pub fn simulate<W: Word>(network: &Network, mut values: Vec<Logic<W>>) -> Vec<Logic<W>> {
    values.reserve(network.len() - values.len());
    for node in network.gates() {
        values.push(network.evaluate(node, &values));
    }
    values
}
