//! Simulates the cores that are netlists: their responses, and then the faults that reach the pins.
//!
//! The cores that shift together share the compactor, so one's unknowns can hide another's errors. Every response is
//! therefore in the test before any fault is graded.

use std::ops::Range;

use super::cores::CoreDesign;
use crate::block::model::{self, Loaded};
use crate::flow::Build;
use crate::flow::grade::compactor::Compactor;
use crate::flow::grade::coverage::{Coverage, grade_faults, simulate_responses};
use crate::patterns::{Care, Cube, Pattern, TestSet};
use crate::support::error::Result;

/// A core's part in the test.
pub struct Simulated<'a> {
    design: &'a CoreDesign,
    chains: Range<usize>,
    /// What it holds each time that it captures, with a cube of its own or not.
    stimuli: Vec<Cube>,
}

/// Gives the patterns the responses of the cores that have a design.
pub fn respond<'a>(build: &mut Build, designs: &[Option<&'a CoreDesign>]) -> Vec<Option<Simulated<'a>>> {
    if designs.iter().all(Option::is_none) {
        return Vec::new();
    }
    let loads = model::loaded(&build.hardware, &build.program, |_| Cube::default());
    let mut cores = Vec::new();
    for (design, chains) in designs.iter().zip(build.hardware.clocks()) {
        cores.push(design.map(|design| Simulated::new(build, &loads, design, chains)));
    }
    cores
}

impl<'a> Simulated<'a> {
    fn new(build: &mut Build, loads: &[Loaded], design: &'a CoreDesign, chains: Range<usize>) -> Self {
        let model = design.model();
        let columns = super::columns_of(&build.hardware, &chains);
        let numbers: Vec<usize> =
            (0..loads.len()).filter(|&number| loads[number].capturing.get(chains.start)).collect();
        let stimulus = |&number: &usize| {
            let own = loads[number].cells.iter().filter(|care| columns.contains(&care.column()));
            let cells: Vec<Care> = own.map(|care| Care::new(care.column() - columns.start, care.value())).collect();
            model.joined(&cells, &[], std::iter::empty(), loads[number].captures)
        };
        let stimuli: Vec<Cube> = numbers.iter().map(stimulus).collect();
        let mut alone = vec![Pattern::default(); stimuli.len()];
        simulate_responses(&model, &stimuli.iter().collect::<Vec<_>>(), &mut alone);
        for (number, own) in numbers.into_iter().zip(alone) {
            let response = &mut build.patterns[number].simulated;
            *response = response.iter().copied().chain(own.simulated.moved_to(columns.start)).collect();
        }
        Self { design, chains, stimuli }
    }

    /// At the pins of the finished test.
    pub fn coverage(&self, build: &Build, set: &TestSet) -> Result<Coverage> {
        let model = self.design.model();
        let columns = super::columns_of(&build.hardware, &self.chains);
        let compactor = Compactor::of_core(build, set, &model, columns)?;
        let stimuli: Vec<&Cube> = self.stimuli.iter().collect();
        let faults = grade_faults(&model, &stimuli, &compactor, Some(self.design.analysis.testability()));
        Ok(Coverage::of_each_kind(&model, &stimuli, &compactor, &faults).remove(0))
    }
}

/// Of a core, if the compactor loses some of its faults.
pub fn warning(coverage: &Coverage, has_unknown_neighbours: bool) -> Option<String> {
    let warning = coverage.warning()?;
    let other_cure = ", and so may a `netlist` for each core, since an unknown response hides those that leave with it";
    Some(if has_unknown_neighbours { warning + other_cure } else { warning })
}
