//! Runs a chip's test on its cells: on a good chip, which must pass, and on faulty ones.
//!
//! Work is counted in steps, a step being one cell in one cycle.

use super::ChipTest;
use super::analysis::Analysis;
use crate::netlist::simulate::{LANES, Lowering, Mismatch, Simulator, StuckPin};
use crate::support::error::{Error, Result};
use crate::support::progress;

/// For the good chip: a minute or so, and the whole test of a design of several thousand flip-flops.
const CHECK_STEPS: usize = 1 << 32;
/// The patterns that are checked however large the chip is.
const CHECKED_PATTERNS: usize = 16;
/// For each group of faults: a few seconds, and more for a larger chip.
const FAULT_STEPS: usize = 1 << 28;
const FAULT_STEPS_PER_CELL: usize = 1 << 12;
/// A fault is tried on this many patterns, and if it survives, on the next number. Few that pass so many fail later.
const PATTERN_STAGES: [usize; 2] = [4, 64];

/// What became of a fault in simulation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Trial {
    /// There were not the steps to take it as far as the patterns.
    Untried,
    Passed,
    Failed,
}

pub struct Sequential<'a> {
    analysis: &'a Analysis<'a>,
    test: &'a ChipTest,
    lowering: Lowering<'a>,
    wakeful: Vec<bool>,
}

impl<'a> Sequential<'a> {
    pub fn new(analysis: &'a Analysis<'a>, test: &'a ChipTest) -> Self {
        Self { analysis, test, lowering: Lowering::new(analysis.connections), wakeful: analysis.wakeful() }
    }

    fn simulator(&self, faults: &[StuckPin], wakeful: &[bool]) -> Simulator<'a> {
        Simulator::new(&self.lowering, &self.test.pins, faults, self.analysis.chip.access.nets.shifting, wakeful)
    }

    /// The cycles by which so many patterns have been applied and unloaded.
    fn cycles_for(&self, patterns: usize) -> usize {
        self.test.captures.get(patterns).copied().unwrap_or(self.test.pins.cycles().len())
    }

    /// Checks that a good chip passes every strobe. Returns the cycles that were checked.
    pub fn check(&self) -> Result<usize> {
        let affordable = CHECK_STEPS / steps_per_cycle(&self.wakeful);
        let cycles = affordable.max(self.cycles_for(CHECKED_PATTERNS)).min(self.test.pins.cycles().len());
        match self.simulator(&[], &self.wakeful).first_mismatch(cycles) {
            Some(mismatch) => Err(self.failure(mismatch)),
            None => Ok(cycles),
        }
    }

    fn failure(&self, mismatch: Mismatch) -> Error {
        let Mismatch { cycle, output, expected, is_unknown } = mismatch;
        let pins = &self.test.pins;
        let part = pins.labels.iter().rfind(|label| label.cycle <= cycle).map_or("", |label| &label.name);
        let seen = if is_unknown { "unknown".into() } else { u8::from(!expected).to_string() };
        let cause = format!(
            "a good chip would fail its own test: in cycle {cycle} ({part}), `{}` is {seen} and should be {}",
            pins.outputs[output],
            u8::from(expected)
        );
        let cure = if self.analysis.chip.is_laid_out {
            "check that layout has changed no logic in the block, nor a scan enable, a reset or the clock of a chain"
        } else {
            "this is a bug in scanpress: please report it, with the spec, the design and its library"
        };
        Error::failed_check(cause, cure).in_file(&self.analysis.connections.netlist.file)
    }

    /// Faults in the block show while the design sleeps, and most of them in the first loads.
    pub fn try_in_block(&self, faults: &[StuckPin]) -> Vec<Trial> {
        self.try_faults(faults, &self.wakeful, Some(self.test.compressed_cycles))
    }

    /// Faults in the control of scan let the design's logic into the chains.
    pub fn try_outside_block(&self, faults: &[StuckPin]) -> Vec<Trial> {
        self.try_faults(faults, &vec![true; self.wakeful.len()], None)
    }

    /// Runs the faults that are left for ever more cycles, beginning with a `glance`, while there are steps.
    fn try_faults(&self, faults: &[StuckPin], wakeful: &[bool], glance: Option<usize>) -> Vec<Trial> {
        let mut trials = vec![Trial::Untried; faults.len()];
        let mut steps = FAULT_STEPS + FAULT_STEPS_PER_CELL * wakeful.len();
        let mut stages: Vec<usize> =
            glance.into_iter().chain(PATTERN_STAGES.map(|count| self.cycles_for(count))).collect();
        stages.dedup();
        for cycles in stages {
            let steps_per_batch = cycles * steps_per_cycle(wakeful);
            let left = (0..faults.len()).filter(|&fault| trials[fault] != Trial::Failed);
            let chosen: Vec<usize> = left.take(steps / steps_per_batch * LANES).collect();
            steps -= chosen.len().div_ceil(LANES) * steps_per_batch;
            let run = |_, batch: &&[usize]| {
                let batch: Vec<StuckPin> = batch.iter().map(|&fault| faults[fault]).collect();
                self.simulator(&batch, wakeful).failing_lanes(batch.len(), cycles)
            };
            let batches: Vec<&[usize]> = chosen.chunks(LANES).collect();
            let failing = progress::map("injecting", &batches, run).concat();
            for (fault, fails) in chosen.into_iter().zip(failing) {
                if fails {
                    trials[fault] = Trial::Failed;
                } else if Some(cycles) != glance {
                    trials[fault] = Trial::Passed;
                }
            }
        }
        trials
    }
}

fn steps_per_cycle(wakeful: &[bool]) -> usize {
    wakeful.iter().filter(|&&is_wakeful| is_wakeful).count().max(1)
}
