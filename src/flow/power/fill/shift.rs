//! Shift power with the response counted: the weighted transitions of a load as it shifts in, and of what it captures
//! as that shifts out.
//!
//! As in Liu and Xu's paper, filling looks at the load alone, which needs no simulation. Flipping then counts both.

use super::flipping::{Costs, cells_by_lane, cheapest, flip};
use super::space::{Candidate, QuietLoads};
use crate::atpg::{Circuit, Counts, Runner};
use crate::block::scan::Layout;
use crate::flow::LANES;
use crate::flow::power::{always_clocked, in_all_lanes};
use crate::gf2::Row;
use crate::support::random::Random;

/// Flipping tries each pivot once, and then takes this many rounds of pairs.
const ROUNDS_OF_PAIRS: usize = 2;
/// Each round is a simulation or two, so a pattern with very many free bits stops here.
const MAX_ROUNDS: usize = 24;

#[derive(Clone, Copy)]
pub struct ShiftFill<'a> {
    pub circuit: &'a Circuit,
    pub captures: usize,
}

impl ShiftFill<'_> {
    /// Of up to 64 loads.
    pub fn costs(&self, loads: &[Row], layout: &Layout) -> [usize; LANES] {
        let loaded = cells_by_lane(loads, layout);
        let mut runner = Runner::new(self.circuit, &loaded[..self.circuit.width()]);
        for _ in 1..self.captures {
            runner.step(always_clocked, |_, _| {});
        }
        let response: Vec<u64> = runner.response().collect();

        let mut counts = Counts::default();
        let ends = layout.starts[1..].iter().copied().chain([layout.columns.len()]);
        for (&start, end) in layout.starts.iter().zip(ends) {
            let chain = &layout.columns[start..end];
            for position in 1..chain.len() {
                let before = chain[position - 1];
                let column = chain[position];
                let inverter = in_all_lanes(layout.inverted.get(before) != layout.inverted.get(column));
                counts.add(loaded[before] ^ loaded[column] ^ inverter, position);
                counts.add(response[before] ^ response[column] ^ inverter, chain.len() - position);
            }
        }
        counts.by_lane()
    }
}

/// The best of the loads by `costs`, after flipping.
pub fn flipped(quiet: QuietLoads, costs: Costs, random: &mut Random) -> Candidate {
    let QuietLoads { loads, pivots } = quiet;
    let mut best = cheapest(loads, costs);
    for round in 0..MAX_ROUNDS.min(pivots.len().div_ceil(LANES) + ROUNDS_OF_PAIRS) {
        best = flip(best, &pivots, round, costs, random);
    }
    best
}
