//! Searches a pattern's space for low capture power, with 64 candidates in each simulation.

use super::influence::{Influence, worst_cycle_costs};
use super::space::{Candidate, Pivot, Space, sum};
use crate::atpg::{Circuit, Measure, Runner};
use crate::block::scan::Layout;
use crate::flow::LANES;
use crate::flow::power::{always_clocked, in_all_lanes};
use crate::gf2::Row;
use crate::patterns::Cube;
use crate::spec::{Background, Fill, PowerSpec};
use crate::support::random::Random;

/// Flipping takes this many rounds when capture power is all that counts.
const ROUNDS: usize = 8;
/// It goes on up to this many for a pattern that is still over the goal.
const MAX_ROUNDS: usize = 200;
/// The cells that any pattern with free bits is taken to be able to set.
const STEERED_CELLS: usize = 8;
/// The cycles that take a load toward a state of functional use, unless the spec gives them.
const FUNCTIONAL_CYCLES: usize = 5;
/// The counts of cells that `both` sets for capture power, in turn. They grow fast, since each takes a search.
const CELLS_FOR_CAPTURE: [usize; 5] = [0, 4, 16, 64, 256];
/// With no limit given, a pattern is good enough at this percentage of random fill's mean power. `both` settles for
/// the mean, to leave bits for shift power.
const GOAL_PERCENT: usize = 75;
/// With no limit given, a pattern may go through bypass past this many thirds of random fill's peak.
const CEILING_THIRDS: usize = 2;

pub struct CaptureFill<'a> {
    circuit: &'a Circuit,
    captures: usize,
    spec: PowerSpec,
    measure: Measure,
    /// The cost at which a pattern is good enough.
    goal: usize,
    /// The cost past which it may go through bypass.
    ceiling: usize,
    influence: Influence,
}

/// A move that lowers the cost of a load.
struct Gain {
    cost: usize,
    change: Row,
}

/// Bit j of word i becomes bit i of word j. It swaps the blocks off the diagonal, in ever smaller squares.
fn transpose(words: &mut [u64; 64]) {
    let mut span = 32;
    let mut mask = u64::from(u32::MAX);
    while span > 0 {
        for low in (0..64).filter(|low| low & span == 0) {
            let swapped = (words[low] >> span ^ words[low + span]) & mask;
            words[low] ^= swapped << span;
            words[low + span] ^= swapped;
        }
        span /= 2;
        mask ^= mask << span;
    }
}

impl<'a> CaptureFill<'a> {
    pub fn new(spec: &PowerSpec, circuit: &'a Circuit, captures: usize) -> Self {
        // A capture limit counts flip-flops.
        let is_functional = spec.fill == Fill::Functional && spec.capture_limit.is_none();
        let measure = if is_functional { Measure::Switching } else { Measure::Transitions };
        let influence = Influence::learn(circuit, measure, captures);
        let goal = if spec.fill == Fill::Both { influence.mean_cost } else { influence.mean_cost * GOAL_PERCENT / 100 };
        Self {
            circuit,
            captures,
            spec: spec.clone(),
            measure,
            goal: spec.capture_limit.unwrap_or(goal),
            ceiling: spec.capture_limit.unwrap_or(influence.peak_cost * CEILING_THIRDS / 3),
            influence,
        }
    }

    pub fn may_bypass(&self) -> bool {
        self.spec.bypass.unwrap_or(self.spec.fill == Fill::Functional)
    }

    /// Judges on random fills: the best of them if there are free bits to steer with, and else the worst.
    pub fn is_too_loud(&self, cube: &Cube, has_free_bits: bool, index: usize) -> bool {
        let mut random = Random::new("loudness", index);
        let mut columns: Vec<u64> = (0..self.circuit.width()).map(|_| random.word()).collect();
        let steered = if has_free_bits { STEERED_CELLS } else { 0 };
        for care in self.influence.quiet_values.iter().take(steered).chain(cube.iter()) {
            columns[care.column()] = in_all_lanes(care.value());
        }
        let costs = worst_cycle_costs(Runner::new(self.circuit, &columns), self.measure, self.captures);
        let is_over = |&cost: &usize| cost > self.ceiling;
        if has_free_bits { costs.iter().all(is_over) } else { costs.iter().any(is_over) }
    }

    /// The quietest load that is found in a space.
    pub fn best(&self, mut space: Space, layout: &Layout, random: &mut Random) -> Row {
        if self.spec.fill == Fill::Both
            && let Some(load) = self.quiet_in_shift_too(&mut space, layout, random)
        {
            return load;
        }
        self.set_most_influential(&mut space, usize::MAX, layout);
        let starts = match self.spec.fill {
            Fill::Functional => self.near_functional_states(&space, layout, random),
            _ => vec![space.load.clone()],
        };
        let start = self.cheapest(starts, layout);
        self.flip(start, &space.pivots, layout, random)
    }

    /// As few bits as will meet the goal go to capture power, and the rest to shift power.
    fn quiet_in_shift_too(&self, space: &mut Space, layout: &Layout, random: &mut Random) -> Option<Row> {
        for count in CELLS_FOR_CAPTURE {
            self.set_most_influential(space, count, layout);
            let loads = space.clone().quietest(layout, random);
            let costs = self.costs(&loads, layout);
            for (load, cost) in loads.into_iter().zip(costs) {
                if cost <= self.goal {
                    return Some(load);
                }
            }
        }
        None
    }

    fn set_most_influential(&self, space: &mut Space, count: usize, layout: &Layout) {
        for care in self.influence.quiet_values.iter().take(count) {
            space.set(care.column(), care.value() ^ layout.inverted.get(care.column()));
        }
    }

    /// Of up to 64 loads.
    fn costs(&self, loads: &[Row], layout: &Layout) -> [usize; LANES] {
        let runner = Runner::new(self.circuit, &self.columns(loads, layout));
        worst_cycle_costs(runner, self.measure, self.captures)
    }

    /// Of 1 to 64 loads; the first, if several cost the same.
    fn cheapest(&self, loads: Vec<Row>, layout: &Layout) -> Candidate {
        let costs = self.costs(&loads, layout);
        let candidates = costs.into_iter().zip(loads).map(|(cost, load)| Candidate { cost, load });
        candidates.min_by_key(|candidate| candidate.cost).expect("there is a load")
    }

    /// What the logic sees, with a load in each lane.
    fn columns(&self, loads: &[Row], layout: &Layout) -> Vec<u64> {
        let width = self.circuit.width();
        let mut columns = Vec::with_capacity(width.next_multiple_of(64));
        for at in 0..width.div_ceil(64) {
            let mut words = [0; LANES];
            for (word, load) in words.iter_mut().zip(loads) {
                *word = load.words()[at] ^ layout.inverted.words()[at];
            }
            transpose(&mut words);
            columns.extend(words);
        }
        columns.truncate(width);
        columns
    }

    /// Loads as near as the space allows to states that the circuit reaches, each from a fill of its own.
    fn near_functional_states(&self, space: &Space, layout: &Layout, random: &mut Random) -> Vec<Row> {
        let mut runner = Runner::new(self.circuit, &self.backgrounds(space, layout, random));
        for _ in 0..self.spec.cycles.unwrap_or(FUNCTIONAL_CYCLES) {
            runner.step(always_clocked, |_, _| {});
        }
        let states = runner.columns();
        let mut loads = vec![space.load.clone(); LANES];
        for (lane, load) in loads.iter_mut().enumerate() {
            for Pivot { bit: column, change } in &space.pivots {
                let wanted = (states[*column] >> lane & 1 == 1) ^ layout.inverted.get(*column);
                if space.load.get(*column) != wanted {
                    *load ^= change;
                }
            }
        }
        loads
    }

    /// The columns of the space's load, with another fill in each lane for those that can change.
    fn backgrounds(&self, space: &Space, layout: &Layout, random: &mut Random) -> Vec<u64> {
        let mut movable = Row::zero(64 * space.load.words().len());
        for pivot in &space.pivots {
            movable.copy_where(&pivot.change, &pivot.change);
        }
        let mut columns = self.columns(&vec![space.load.clone(); LANES], layout);
        for (column, lanes) in columns.iter_mut().enumerate() {
            if !movable.get(column) {
                continue;
            }
            let random_lanes = match self.spec.background {
                None | Some(Background::Random) => u64::MAX,
                Some(Background::Preferred) => 0,
                Some(Background::Mixed) => random.word(),
            };
            let preferred = in_all_lanes(self.influence.preferred[column]);
            *lanes = (random.word() & random_lanes) | (preferred & !random_lanes);
        }
        columns
    }

    /// Keeps each flip that lowers the cost.
    fn flip(&self, mut best: Candidate, pivots: &[Pivot], layout: &Layout, random: &mut Random) -> Row {
        let least_rounds = if self.spec.fill == Fill::Capture { ROUNDS } else { 0 };
        for round in 0..MAX_ROUNDS {
            let is_done = round >= least_rounds && best.cost <= self.goal;
            if is_done || pivots.is_empty() {
                break;
            }
            let turns = LANES * round..LANES * (round + 1);
            let changes = turns.map(|turn| change_to_try(pivots, turn, random)).collect();
            let gains = self.gains(&best, changes, layout);
            match &gains[..] {
                [] => {}
                [only] => best = Candidate { cost: only.cost, load: sum(&best.load, &only.change) },
                several => best = self.cheapest(cumulative(best.load, several), layout),
            }
        }
        best.load
    }

    /// Those of up to 64 changes that lower the cost, the best first.
    fn gains(&self, from: &Candidate, changes: Vec<Row>, layout: &Layout) -> Vec<Gain> {
        let loads: Vec<Row> = changes.iter().map(|change| sum(change, &from.load)).collect();
        let mut gains = Vec::new();
        for (cost, change) in self.costs(&loads, layout).into_iter().zip(changes) {
            if cost < from.cost {
                gains.push(Gain { cost, change });
            }
        }
        gains.sort_by_key(|gain| gain.cost);
        gains
    }
}

/// Each pivot in turn. Once all have been tried, they are tried in pairs.
fn change_to_try(pivots: &[Pivot], turn: usize, random: &mut Random) -> Row {
    let mut change = pivots[turn % pivots.len()].change.clone();
    if turn >= pivots.len() {
        change ^= &pivots[random.below(pivots.len())].change;
    }
    change
}

/// Flips that touch few cells add up, so this gives the load with the best gain, with the best two, and so on.
fn cumulative(mut load: Row, gains: &[Gain]) -> Vec<Row> {
    let mut loads = Vec::new();
    for gain in gains {
        load ^= &gain.change;
        loads.push(load.clone());
    }
    loads
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn transposing_swaps_words_and_bits() {
        let mut random = Random::new("test", 0);
        let before: [u64; 64] = std::array::from_fn(|_| random.word());
        let mut after = before;
        transpose(&mut after);
        assert!((0..64).all(|i| (0..64).all(|j| before[i] >> j & 1 == after[j] >> i & 1)));
    }
}
