//! Ranks the don't-cares of one pattern by their impact on capture power (Sivanantham, Mallick and Raja Paul Perinbam,
//! "Low-power selective pattern compression for scan-based test applications", equation 4).
//!
//! A don't-care is given a value, and the cube is simulated with the others unknown. The *impact* is the flip-flops
//! that are then sure to change, less those that are sure to stay. The lowest impact is filled first. That suits a
//! pattern in which every cell can be set alone, as in the plain patterns of `dictionary`.

use std::cmp::Reverse;

use crate::atpg::{Circuit, Counts, Logic, simulate};
use crate::flow::LANES;
use crate::patterns::Care;

/// As in the paper, only the don't-cares with the most fan-out are ranked. Each simulation takes 32 of them.
const MAX_RANKED: usize = 256;

/// Columns that `cube` leaves open, each with its better value, the lowest impact first.
pub fn ranked(circuit: &Circuit, captures: usize, cube: &[Option<bool>]) -> Vec<Care> {
    let mut open: Vec<usize> = (0..cube.len()).filter(|&column| cube[column].is_none()).collect();
    open.sort_by_key(|&column| Reverse(circuit.network.fanout(column as u32).len()));
    open.truncate(MAX_RANKED);

    let mut ranking = Vec::new();
    for columns in open.chunks(LANES / 2) {
        let impacts = impacts(circuit, captures, cube, columns);
        for (&column, by_value) in columns.iter().zip(impacts.chunks(2)) {
            let value = by_value[1] < by_value[0];
            ranking.push((by_value[usize::from(value)], Care::new(column, value)));
        }
    }
    ranking.sort_by_key(|&(impact, _)| impact);
    ranking.into_iter().map(|(_, care)| care).collect()
}

/// Each of the `columns` has two lanes: one in which it is 0, and one in which it is 1.
fn impacts(circuit: &Circuit, captures: usize, cube: &[Option<bool>], columns: &[usize]) -> [isize; LANES] {
    let network = &circuit.network;
    let mut state: Vec<Logic<u64>> = cube.iter().map(|value| value.map_or(Logic::default(), Logic::all)).collect();
    state.resize(network.columns, Logic::default());
    for (pair, &column) in columns.iter().enumerate() {
        state[column] = Logic { zero: 0b01 << (2 * pair), one: 0b10 << (2 * pair) };
    }

    let mut changing = Counts::default();
    let mut staying = Counts::default();
    for _ in 0..captures {
        let values = simulate(network, state.clone());
        for (cell, &point) in state[circuit.primary_inputs..circuit.width()].iter_mut().zip(&network.observed) {
            let captured = values[point as usize];
            changing.add(cell.differs(captured), 1);
            staying.add(cell.differs(captured.flipped_if(true)), 1);
            *cell = captured;
        }
    }
    let changing = changing.by_lane();
    let staying = staying.by_lane();
    std::array::from_fn(|lane| changing[lane] as isize - staying[lane] as isize)
}
