//! Searches a pattern's space for low capture power, with 64 candidates in each simulation.

use rayon::prelude::*;

use super::space::Space;
use crate::atpg::{Circuit, Measure, Runner};
use crate::block::scan::Layout;
use crate::gf2::Row;
use crate::patterns::Cube;
use crate::spec::{Background, Fill, PowerSpec};
use crate::support::random::Random;

/// Blocks of random patterns, from which each cell's influence is learnt.
const SAMPLES: usize = 128;
/// Flipping takes this many rounds, and up to this many for a pattern that is still over the goal.
const ROUNDS: usize = 8;
const MOST_ROUNDS: usize = 200;
/// The cells that any pattern with free bits is taken to be able to set.
const STEERED: usize = 8;
const FUNCTIONAL_CYCLES: usize = 5;

pub struct Judge<'a> {
    circuit: &'a Circuit,
    captures: usize,
    spec: PowerSpec,
    measure: Measure,
    /// The cost at which a pattern is good enough.
    goal: usize,
    /// The cost past which it may go through bypass.
    ceiling: usize,
    /// Each column with its quieter value, those that matter most first.
    influence: Vec<(usize, bool)>,
    /// By column, the value that it more often captures.
    preferred: Vec<bool>,
}

/// Bit j of word i becomes bit i of word j.
fn transpose(words: &mut [u64; 64]) {
    let (mut span, mut mask) = (32, u64::from(u32::MAX));
    while span > 0 {
        for low in (0..64).filter(|low| low & span == 0) {
            let swapped = (words[low] >> span ^ words[low + span]) & mask;
            (words[low], words[low + span]) = (words[low] ^ swapped << span, words[low + span] ^ swapped);
        }
        span /= 2;
        mask ^= mask << span;
    }
}

/// For each lane, its figure in the worst capture cycle.
fn costs(mut runner: Runner, measure: Measure, captures: usize) -> [usize; 64] {
    let cycles = runner.measure(measure, captures, |_| u64::MAX);
    std::array::from_fn(|lane| cycles.iter().map(|cycle| cycle[lane]).max().unwrap_or(0))
}

impl<'a> Judge<'a> {
    pub fn new(spec: &PowerSpec, circuit: &'a Circuit, captures: usize) -> Self {
        let is_functional = spec.fill == Fill::Functional && spec.capture_limit.is_none();
        let (measure, width) = (if is_functional { Measure::Switching } else { Measure::Transitions }, circuit.width());
        let sample = |block: usize| {
            let mut random = Random::new("influence", block);
            let columns: Vec<u64> = (0..width).map(|_| random.word()).collect();
            let runner = Runner::new(circuit, &columns);
            let ones: Vec<u32> = runner.next_state().map(u64::count_ones).collect();
            (costs(runner, measure, captures), columns, ones)
        };
        let samples: Vec<_> = (0..SAMPLES).into_par_iter().map(sample).collect();
        let mean = samples.iter().flat_map(|sample| sample.0).sum::<usize>() / (64 * SAMPLES);
        // By how much a pattern costs more with a one in this column than with a zero.
        let effect = |column: usize| -> isize {
            let lanes = samples.iter().flat_map(|(costs, columns, _)| {
                costs.iter().zip(0..).map(move |(&cost, lane)| (cost, columns[column] >> lane & 1))
            });
            lanes.map(|(cost, bit)| (cost as isize - mean as isize) * (2 * bit as isize - 1)).sum()
        };
        let mut effects: Vec<(isize, usize)> =
            (0..width).into_par_iter().map(|column| (effect(column), column)).collect();
        effects.sort_unstable_by_key(|&(effect, column)| (-effect.abs(), column));
        let mut preferred = vec![false; circuit.primary_inputs];
        effects
            .iter()
            .filter(|effect| effect.1 < circuit.primary_inputs)
            .for_each(|&(effect, input)| preferred[input] = effect < 0);
        let ones = |flip_flop: usize| samples.iter().map(|sample| sample.2[flip_flop] as usize).sum::<usize>();
        preferred.extend((0..circuit.flip_flops()).map(|flip_flop| ones(flip_flop) > 32 * SAMPLES));
        Self {
            circuit,
            captures,
            spec: spec.clone(),
            measure,
            goal: spec.capture_limit.unwrap_or(if spec.fill == Fill::Both { mean } else { mean * 3 / 4 }),
            ceiling: spec
                .capture_limit
                .unwrap_or(samples.iter().flat_map(|sample| sample.0).max().unwrap_or(0) * 2 / 3),
            influence: effects.into_iter().map(|(effect, column)| (column, effect < 0)).collect(),
            preferred,
        }
    }

    pub fn may_bypass(&self) -> bool {
        self.spec.bypass.unwrap_or(self.spec.fill == Fill::Functional)
    }

    /// Judges on random fills: the best of them if there are free bits to steer with, and else the worst.
    pub fn is_too_loud(&self, cube: &Cube, has_free_bits: bool, index: usize) -> bool {
        let mut random = Random::new("loudness", index);
        let mut columns: Vec<u64> = (0..self.circuit.width()).map(|_| random.word()).collect();
        let steered = self.influence.iter().copied().take(if has_free_bits { STEERED } else { 0 });
        steered
            .chain(cube.iter().map(|care| (care.column(), care.value())))
            .for_each(|(column, value)| columns[column] = if value { u64::MAX } else { 0 });
        let mut costs = costs(Runner::new(self.circuit, &columns), self.measure, self.captures).into_iter();
        if has_free_bits { costs.all(|cost| cost > self.ceiling) } else { costs.any(|cost| cost > self.ceiling) }
    }

    pub fn best(&self, mut space: Space, layout: &Layout, random: &mut Random) -> Row {
        let set_most_influential = |space: &mut Space, count: usize| {
            self.influence
                .iter()
                .take(count)
                .for_each(|&(column, value)| space.set(column, value ^ layout.inverted.get(column)))
        };
        // As few bits as will do go to capture power, and the rest to shift power.
        for count in [0, 4, 16, 64, 256].into_iter().filter(|_| self.spec.fill == Fill::Both) {
            set_most_influential(&mut space, count);
            let quiet = space.clone().quietest(layout, random);
            if let Some((load, _)) = quiet.iter().zip(self.costs(&quiet, layout)).find(|tried| tried.1 <= self.goal) {
                return load.clone();
            }
        }
        set_most_influential(&mut space, usize::MAX);
        let mut starts = vec![space.load.clone()];
        if self.spec.fill == Fill::Functional {
            starts = self.functional(&space, layout, random);
        }
        let best =
            self.costs(&starts, layout).into_iter().zip(starts).min_by_key(|start| start.0).expect("there is a start");
        self.flip(best, &space, layout, random)
    }

    /// Of up to 64 loads.
    fn costs(&self, loads: &[Row], layout: &Layout) -> [usize; 64] {
        costs(Runner::new(self.circuit, &self.columns(loads, layout)), self.measure, self.captures)
    }

    /// What the logic sees, with a load in each lane.
    fn columns(&self, loads: &[Row], layout: &Layout) -> Vec<u64> {
        let word = |at: usize| {
            let mut words = std::array::from_fn(|lane| {
                loads.get(lane).map_or(0, |load| load.words()[at] ^ layout.inverted.words()[at])
            });
            transpose(&mut words);
            words
        };
        (0..).flat_map(word).take(self.circuit.width()).collect()
    }

    /// Loads as near as the space allows to states that the circuit reaches, each from a fill of its own.
    fn functional(&self, space: &Space, layout: &Layout, random: &mut Random) -> Vec<Row> {
        let mut columns = self.columns(&vec![space.load.clone(); 64], layout);
        let mut movable = Row::zero(64 * space.load.words().len());
        space.pivots.iter().for_each(|pivot| movable.copy_where(&pivot.1, &pivot.1));
        for column in (0..columns.len()).filter(|&column| movable.get(column)) {
            let random_lanes = match self.spec.background {
                None | Some(Background::Random) => u64::MAX,
                Some(Background::Preferred) => 0,
                Some(Background::Mixed) => random.word(),
            };
            columns[column] = random.word() & random_lanes | if self.preferred[column] { !random_lanes } else { 0 };
        }
        let mut runner = Runner::new(self.circuit, &columns);
        (0..self.spec.cycles.unwrap_or(FUNCTIONAL_CYCLES)).for_each(|_| runner.step(|_| u64::MAX, |_, _| {}));
        let nearest = |lane: usize| {
            let mut load = space.load.clone();
            let wanted = |column: usize| (runner.columns()[column] >> lane & 1 == 1) ^ layout.inverted.get(column);
            space
                .pivots
                .iter()
                .filter(|(column, _)| space.load.get(*column) != wanted(*column))
                .for_each(|pivot| load ^= &pivot.1);
            load
        };
        (0..64).map(nearest).collect()
    }

    /// Keeps each flip that lowers the cost. Once all have been tried, they are tried in pairs.
    fn flip(&self, (mut cost, mut load): (usize, Row), space: &Space, layout: &Layout, random: &mut Random) -> Row {
        let (moves, rounds) = (&space.pivots, if self.spec.fill == Fill::Capture { ROUNDS } else { 0 });
        for round in 0..MOST_ROUNDS {
            if moves.is_empty() || round >= rounds && cost <= self.goal {
                break;
            }
            let flip = |turn: usize| {
                let mut flip = moves[turn % moves.len()].1.clone();
                if turn >= moves.len() {
                    flip ^= &moves[random.below(moves.len())].1;
                }
                flip
            };
            let flips: Vec<Row> = (64 * round..64 * (round + 1)).map(flip).collect();
            let tried: Vec<Row> = flips.iter().cloned().map(|mut flip| (flip ^= &load, flip).1).collect();
            let mut gains: Vec<(usize, Row)> =
                self.costs(&tried, layout).into_iter().zip(flips).filter(|tried| tried.0 < cost).collect();
            gains.sort_by_key(|gain| gain.0);
            // Flips that touch few cells add up, so the best few are also tried together.
            let together: Vec<Row> =
                gains.iter().scan(load.clone(), |sum, gain| Some((*sum ^= &gain.1, sum.clone()).1)).collect();
            let costs = if gains.len() > 1 {
                self.costs(&together, layout)
            } else {
                [gains.first().map_or(0, |gain| gain.0); 64]
            };
            (cost, load) = costs.into_iter().zip(together).min_by_key(|tried| tried.0).unwrap_or((cost, load));
        }
        load
    }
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
