//! Learns from random patterns how much each cell adds to capture power, and which value it prefers.

use rayon::prelude::*;

use crate::atpg::{Circuit, Measure, Runner};
use crate::flow::LANES;
use crate::flow::power::always_clocked;
use crate::patterns::Care;
use crate::support::random::Random;

/// Blocks of random patterns. One cell's effect is small beside the spread of the cost, so it takes thousands.
const BLOCKS: usize = 128;
const PATTERNS: usize = BLOCKS * LANES;

pub struct Influence {
    /// Each column with its quieter value, those that matter most first.
    pub quiet_values: Vec<Care>,
    /// By column: the value that a flip-flop more often captures, or an input's quieter value.
    pub preferred: Vec<bool>,
    /// Of a random pattern.
    pub mean_cost: usize,
    pub peak_cost: usize,
}

/// A block of random patterns, a lane each.
struct Sample {
    columns: Vec<u64>,
    costs: [usize; LANES],
    /// By flip-flop: in how many of the patterns it captures a one.
    ones_captured: Vec<u32>,
}

/// For each lane, its figure in the worst capture cycle.
pub fn worst_cycle_costs(mut runner: Runner, measure: Measure, captures: usize) -> [usize; LANES] {
    let cycles = runner.measure(measure, captures, always_clocked);
    std::array::from_fn(|lane| cycles.iter().map(|cycle| cycle[lane]).max().unwrap_or(0))
}

impl Influence {
    pub fn learn(circuit: &Circuit, measure: Measure, captures: usize) -> Self {
        let samples: Vec<Sample> =
            (0..BLOCKS).into_par_iter().map(|block| Sample::draw(circuit, measure, captures, block)).collect();
        let costs = || samples.iter().flat_map(|sample| sample.costs);
        let mean_cost = costs().sum::<usize>() / PATTERNS;
        let peak_cost = costs().max().unwrap_or(0);

        let effects: Vec<isize> =
            (0..circuit.width()).into_par_iter().map(|column| effect_of_one(&samples, column, mean_cost)).collect();
        let quiet_value = |column: usize| effects[column] < 0;
        let mut columns: Vec<usize> = (0..circuit.width()).collect();
        columns.sort_unstable_by_key(|&column| (-effects[column].abs(), column));
        let quiet_values = columns.into_iter().map(|column| Care::new(column, quiet_value(column))).collect();

        let mut preferred: Vec<bool> = (0..circuit.primary_inputs).map(quiet_value).collect();
        for flip_flop in 0..circuit.flip_flops() {
            let ones: usize = samples.iter().map(|sample| sample.ones_captured[flip_flop] as usize).sum();
            preferred.push(ones > PATTERNS / 2);
        }
        Self { quiet_values, preferred, mean_cost, peak_cost }
    }
}

impl Sample {
    fn draw(circuit: &Circuit, measure: Measure, captures: usize, block: usize) -> Self {
        let mut random = Random::new("influence", block);
        let columns: Vec<u64> = (0..circuit.width()).map(|_| random.word()).collect();
        let runner = Runner::new(circuit, &columns);
        let ones_captured = runner.next_state().map(u64::count_ones).collect();
        Self { costs: worst_cycle_costs(runner, measure, captures), columns, ones_captured }
    }
}

/// By how much the patterns cost more with a one in this column than with a zero.
fn effect_of_one(samples: &[Sample], column: usize, mean_cost: usize) -> isize {
    let mut effect = 0;
    for sample in samples {
        let lanes = sample.columns[column];
        for (lane, &cost) in sample.costs.iter().enumerate() {
            let sign = 2 * (lanes >> lane & 1) as isize - 1;
            effect += sign * (cost as isize - mean_cost as isize);
        }
    }
    effect
}
