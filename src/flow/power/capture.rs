//! The power of a test's capture cycles.

use rayon::prelude::*;

use crate::atpg::{FaultModel, Measure, Runner, lanes};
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
        let (width, cycles) = (model.circuit.width(), model.captures());
        let [transitions, switching] = [Measure::Transitions, Measure::Switching].map(|measure| {
            let measure = |block: &[&Cube]| {
                let columns: Vec<u64> = lanes(model.network.columns, block).iter().map(|value| value.one).collect();
                let clocked =
                    |column: usize| model.gating.as_ref().map_or(u64::MAX, |chains| columns[width + chains[column]]);
                Runner::new(model.circuit, &columns[..width]).measure(measure, cycles, clocked)
            };
            let blocks: Vec<Vec<[usize; 64]>> = stimuli.par_chunks(64).map(measure).collect();
            (0..cycles)
                .map(|cycle| blocks.iter().flat_map(|block| block[cycle]).take(stimuli.len()).collect())
                .collect::<Vec<Vec<usize>>>()
        });
        let is_over =
            |&pattern: &usize| limit.is_some_and(|limit| transitions.iter().any(|cycle| cycle[pattern] > limit));
        Self { over_limit: (0..stimuli.len()).filter(is_over).collect(), transitions, switching, limit }
    }

    pub fn warning(&self) -> Option<String> {
        let (limit, first, count) = (self.limit?, self.over_limit.first()?, self.over_limit.len());
        Some(format!(
            "{count} pattern(s) are over the capture limit of {limit}, from pattern {first} on; `power.over_limit` in report.json lists them"
        ))
    }
}
