//! The power of a test's capture cycles.

use rayon::prelude::*;

use crate::atpg::{FaultModel, Measure, Runner, lanes};
use crate::flow::LANES;
use crate::patterns::Cube;

/// Each figure is by capture cycle, and then by pattern.
pub struct CapturePower {
    pub transitions: Vec<Vec<usize>>,
    pub switching: Vec<Vec<usize>>,
    pub limit: Option<usize>,
    /// The patterns with more transitions than that in some cycle.
    pub over_limit: Vec<usize>,
}

impl CapturePower {
    pub fn measure(model: &FaultModel, stimuli: &[&Cube], limit: Option<usize>) -> Self {
        let transitions = measure_patterns(model, stimuli, Measure::Transitions);
        let switching = measure_patterns(model, stimuli, Measure::Switching);
        let mut over_limit = Vec::new();
        if let Some(limit) = limit {
            let is_over = |&pattern: &usize| transitions.iter().any(|cycle| cycle[pattern] > limit);
            over_limit = (0..stimuli.len()).filter(is_over).collect();
        }
        Self { transitions, switching, limit, over_limit }
    }

    pub fn warning(&self) -> Option<String> {
        let limit = self.limit?;
        let first = self.over_limit.first()?;
        let count = self.over_limit.len();
        Some(format!(
            "{count} pattern(s) are over the capture limit of {limit}, from pattern {first} on; \
             `power.over_limit` in report.json lists them"
        ))
    }
}

/// For each pattern, its figure in the worst capture cycle.
pub fn worst_cycles(model: &FaultModel, stimuli: &[&Cube], measure: Measure) -> Vec<usize> {
    let cycles = measure_patterns(model, stimuli, measure);
    (0..stimuli.len()).map(|pattern| cycles.iter().map(|cycle| cycle[pattern]).max().unwrap_or(0)).collect()
}

/// By capture cycle, and then by pattern.
fn measure_patterns(model: &FaultModel, stimuli: &[&Cube], measure: Measure) -> Vec<Vec<usize>> {
    let blocks: Vec<_> = stimuli.par_chunks(LANES).map(|block| measure_block(model, block, measure)).collect();
    let in_cycle = |cycle: usize| {
        let figures = blocks.iter().flat_map(|block| block[cycle]).zip(stimuli);
        figures.map(|(figure, stimulus)| if cycle < model.captures_of(stimulus) { figure } else { 0 }).collect()
    };
    (0..model.captures()).map(in_cycle).collect()
}

/// By capture cycle, and then by lane.
fn measure_block(model: &FaultModel, stimuli: &[&Cube], measure: Measure) -> Vec<[usize; LANES]> {
    let columns: Vec<u64> = lanes(model.network.columns, stimuli).iter().map(|value| value.one).collect();
    let (cells, chain_clocks) = columns.split_at(model.circuit.network.columns);
    let clocked = |column: usize| match &model.gating {
        Some(chain_of) => chain_clocks[chain_of[column]],
        None => u64::MAX,
    };
    Runner::new(model.circuit, cells).measure(measure, model.captures(), clocked)
}
