//! The work on a netlist that no choice of hardware changes, so that it is done once however many designs are tried.

use std::collections::HashMap;
use std::sync::Mutex;

use super::{fewest, test_set};
use crate::atpg::search::{self, Fit, Testability};
use crate::atpg::{self, FaultModel, first_detections};
use crate::patterns::{Cube, TestSet};
use crate::spec::{Effort, FaultKind, TestSpec};
use crate::support::error::Result;

pub struct Analysis {
    pub(super) testability: Testability,
    /// Where cubes are given: those for chains that all capture. If missing, they are worked out for each design.
    pub(super) cubes: Option<Vec<Cube>>,
    /// By a limit on care bits that some design has had: cubes for every testable fault, compacted within it.
    limited: Mutex<HashMap<usize, Vec<Cube>>>,
}

impl Analysis {
    pub fn new(model: &FaultModel, effort: Effort) -> Self {
        Self { testability: Testability::new(model, effort), cubes: None, limited: Mutex::default() }
    }

    pub fn add_given(&mut self, test: &TestSpec, model: &FaultModel, given: &TestSet) -> Result<()> {
        self.cubes = Some(needed_cubes(test, model, given, false)?);
        Ok(())
    }

    /// Cubes for every testable fault, each of which takes faults only while it keeps to so many care bits.
    pub(super) fn compacted_within(&self, model: &FaultModel, max_care_bits: usize) -> Vec<Cube> {
        let limited = || self.limited.lock().expect("no thread panics with the lock");
        if let Some(cubes) = limited().get(&max_care_bits) {
            return cubes.clone();
        }
        // The lock is not held meanwhile, since a thread that waits for its jobs may take up another design.
        let fit = |cube: &Cube| Fit::full_unless(cube.len() <= max_care_bits);
        let cubes: Vec<Cube> = search::generate(model, &self.testability, fit).collect();
        limited().insert(max_care_bits, cubes.clone());
        cubes
    }

    pub fn testability(&self) -> &Testability {
        &self.testability
    }

    /// The given cubes; or else new ones, which take no further faults past this many care bits.
    pub fn test_within(&self, model: &FaultModel, source: &TestSet, max_care_bits: usize) -> Result<TestSet> {
        test_set(model, source, self.cubes.clone().unwrap_or_else(|| self.compacted_within(model, max_care_bits)))
    }

    /// The patterns that plain scan needs.
    pub fn fewest_patterns(&self, model: &FaultModel) -> Vec<Cube> {
        fewest::patterns(model, &self.testability.compacted)
    }
}

/// The given cubes over the chip's cells. In a test for both models each also says whether it launches: as its file
/// does, or else if it is the first to detect some transition fault.
pub(super) fn conformed(model: &FaultModel, given: &TestSet) -> Result<Vec<Cube>> {
    let cubes = atpg::conform(given, model.circuit)?;
    if model.kind != FaultKind::Both {
        return Ok(cubes);
    }
    let with_captures = |cube: &Cube, captures| cube.iter().copied().chain(model.launch_bit(captures)).collect();
    let launched: Vec<Cube> = cubes.iter().map(|cube| with_captures(cube, model.captures())).collect();
    let transitions = model.in_turn(&model.all_faults());
    let mut captures = vec![1; cubes.len()];
    for first in first_detections(model, &launched.iter().collect::<Vec<_>>(), &transitions, None).into_iter().flatten()
    {
        captures[first] = model.captures();
    }
    for (count, test) in captures.iter_mut().zip(&given.tests).filter(|(_, test)| !test.frames.is_empty()) {
        *count = test.frames.len();
    }
    Ok(cubes.iter().zip(captures).map(|(cube, captures)| with_captures(cube, captures)).collect())
}

/// The given cubes over the chip's cells, relaxed unless the spec forbids it.
pub(super) fn needed_cubes(test: &TestSpec, model: &FaultModel, given: &TestSet, is_gated: bool) -> Result<Vec<Cube>> {
    let cubes = conformed(model, given)?;
    Ok(if test.relax.unwrap_or(true) { atpg::relax(model, &cubes, !is_gated) } else { cubes })
}
