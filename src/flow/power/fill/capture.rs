//! Searches a pattern's space for low capture power, with 64 candidates in each simulation.

use super::flipping::{cells_by_lane, cheapest, flip};
use super::impact;
use super::influence::{Influence, worst_cycle_costs};
use super::pinning::Pinner;
use super::shift::{self, ShiftFill};
use super::space::{Pivot, Space};
use crate::atpg::{Circuit, FaultModel, Measure, Runner};
use crate::block::scan::Layout;
use crate::flow::LANES;
use crate::flow::power::{always_clocked, in_all_lanes};
use crate::gf2::Row;
use crate::patterns::{Care, Cube};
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
/// Where bits are ranked by their impact, those that are set grow by one part in this many before the next try.
const RANKED_GROWTH: usize = 2;
/// With no limit given, a pattern is good enough at this percentage of random fill's mean power. `both` settles for
/// the mean, to leave bits for shift power.
const GOAL_PERCENT: usize = 75;
/// With no limit given, a pattern is worth tester bits past this many thirds of random fill's peak.
const CEILING_THIRDS: usize = 2;

pub struct CaptureFill<'a> {
    circuit: &'a Circuit,
    captures: usize,
    spec: PowerSpec,
    pub measure: Measure,
    /// The cost at which a pattern is good enough.
    goal: usize,
    /// The cost past which it is worth tester bits: care bits more, or bypass.
    pub ceiling: usize,
    influence: Influence,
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

    /// Where loads stretch, care bits that quieten a pattern cost less than bypass does.
    pub fn may_bypass(&self, loads_stretch: bool) -> bool {
        self.spec.bypass.unwrap_or(self.spec.fill == Fill::Functional && !loads_stretch)
    }

    /// Whether tester bits are to be spent to keep patterns under the ceiling.
    pub fn has_ceiling(&self) -> bool {
        self.spec.capture_limit.is_some() || self.spec.fill == Fill::Functional
    }

    /// For a functional fill: the cube, with its other columns from the quietest of 64 states that the circuit
    /// reaches, if that costs no more than `target`.
    pub fn functional_load(&self, cube: &[Care], target: usize, random: &mut Random) -> Option<Vec<bool>> {
        if self.spec.fill != Fill::Functional {
            return None;
        }
        let with_cares = |mut columns: Vec<u64>| {
            for care in cube.iter().take_while(|care| care.column() < self.circuit.width()) {
                columns[care.column()] = in_all_lanes(care.value());
            }
            columns
        };
        let backgrounds = (0..self.circuit.width()).map(|column| self.background(column, random)).collect();
        let columns = with_cares(self.functional_states(&with_cares(backgrounds)));
        let costs = worst_cycle_costs(Runner::new(self.circuit, &columns), self.measure, self.captures);
        let lane = (0..LANES).min_by_key(|&lane| costs[lane])?;
        (costs[lane] <= target).then(|| columns.iter().map(|lanes| lanes >> lane & 1 == 1).collect())
    }

    /// Whether pinning can keep a cube of the model's network under the ceiling.
    pub fn is_quiet_when_pinned(&self, model: &FaultModel, cube: &Cube) -> bool {
        let load = model.split(cube).0.iter().copied().collect();
        Pinner::new(model, self, cube).pin(&load, self.ceiling, &mut Random::new("trial pinning", 0)).is_quiet
    }

    /// Judges on random fills: the best of them if there are free bits to steer with, and else the worst.
    pub fn is_too_loud(&self, cube: &[Care], has_free_bits: bool, index: usize) -> bool {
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
        let costs = |loads: &[Row]| self.costs(loads, layout);
        let mut best = cheapest(starts, &costs);
        let least_rounds = if self.spec.fill == Fill::Capture { ROUNDS } else { 0 };
        for round in 0..MAX_ROUNDS {
            if round >= least_rounds && best.cost <= self.goal {
                break;
            }
            best = flip(best, &space.pivots, round, &costs, random);
        }
        best.load
    }

    /// As few bits as will meet the goal go to capture power, and the rest to shift power.
    fn quiet_in_shift_too(&self, space: &mut Space, layout: &Layout, random: &mut Random) -> Option<Row> {
        if let Some(cube) = space.as_cube(self.circuit.width(), layout) {
            return self.by_impact(space, cube, layout, random);
        }
        CELLS_FOR_CAPTURE.into_iter().find_map(|count| {
            self.set_most_influential(space, count, layout);
            self.within_goal(space, layout, random)
        })
    }

    /// For a space that is all the fills of a `cube`. The ranking changes as bits are set, so it is made anew.
    fn by_impact(
        &self,
        space: &mut Space,
        mut cube: Vec<Option<bool>>,
        layout: &Layout,
        random: &mut Random,
    ) -> Option<Row> {
        let mut bits_set = 0;
        loop {
            let load = self.within_goal(space, layout, random);
            if load.is_some() || !cube.contains(&None) {
                return load;
            }
            for care in impact::ranked(self.circuit, self.captures, &cube).iter().take(1 + bits_set / RANKED_GROWTH) {
                cube[care.column()] = Some(care.value());
                space.set(care.column(), care.value() ^ layout.inverted.get(care.column()));
                bits_set += 1;
            }
        }
    }

    /// The load with the least shift power that is found within the goal, if filling for shift power gives one.
    fn within_goal(&self, space: &Space, layout: &Layout, random: &mut Random) -> Option<Row> {
        let quiet = space.clone().quietest(layout, random);
        if self.costs(&quiet.loads, layout)[..quiet.loads.len()].iter().all(|&cost| cost > self.goal) {
            return None;
        }
        let shift = ShiftFill { circuit: self.circuit, captures: self.captures };
        let costs = |loads: &[Row]| {
            let in_capture = self.costs(loads, layout);
            let in_shift = shift.costs(loads, layout);
            std::array::from_fn(|lane| if in_capture[lane] <= self.goal { in_shift[lane] } else { usize::MAX })
        };
        Some(shift::flipped(quiet, &costs, random).load)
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

    /// What the logic sees, with a load in each lane.
    fn columns(&self, loads: &[Row], layout: &Layout) -> Vec<u64> {
        let mut columns = cells_by_lane(loads, layout);
        columns.truncate(self.circuit.width());
        columns
    }

    /// Loads as near as the space allows to states that the circuit reaches, each from a fill of its own.
    fn near_functional_states(&self, space: &Space, layout: &Layout, random: &mut Random) -> Vec<Row> {
        let states = self.functional_states(&self.backgrounds(space, layout, random));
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
            if movable.get(column) {
                *lanes = self.background(column, random);
            }
        }
        columns
    }

    /// What a functional fill starts a column from, in each lane.
    fn background(&self, column: usize, random: &mut Random) -> u64 {
        let random_lanes = match self.spec.background {
            None | Some(Background::Random) => u64::MAX,
            Some(Background::Preferred) => 0,
            Some(Background::Mixed) => random.word(),
        };
        let preferred = in_all_lanes(self.influence.preferred[column]);
        (random.word() & random_lanes) | (preferred & !random_lanes)
    }

    /// The columns after the circuit has run on from these.
    fn functional_states(&self, columns: &[u64]) -> Vec<u64> {
        let mut runner = Runner::new(self.circuit, columns);
        for _ in 0..self.spec.cycles.unwrap_or(FUNCTIONAL_CYCLES) {
            runner.step(always_clocked, |_, _| {});
        }
        runner.columns().to_vec()
    }
}
