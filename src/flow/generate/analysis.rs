//! The work on a netlist that no choice of hardware changes, so that it is done once however many designs are tried.

use super::fewest;
use crate::atpg::search::{self, Fit, Testability};
use crate::atpg::{self, FaultModel};
use crate::patterns::{Cube, TestSet};
use crate::spec::TestSpec;
use crate::support::error::Result;

pub struct Analysis {
    pub(super) testability: Testability,
    /// Cubes for every testable fault, compacted without limit.
    pub(super) compacted: Vec<Cube>,
    /// Where cubes are given: those for chains that all capture. If missing, they are worked out for each design.
    pub(super) cubes: Option<Vec<Cube>>,
}

impl Analysis {
    pub fn new(model: &FaultModel) -> Self {
        let testability = Testability::new(model);
        let compacted = search::generate(model, &testability, |_| Fit::Fits).collect();
        Self { testability, compacted, cubes: None }
    }

    pub fn add_given(&mut self, test: &TestSpec, model: &FaultModel, given: &TestSet) -> Result<()> {
        self.cubes = Some(needed_cubes(test, model, given, false)?);
        Ok(())
    }

    /// The patterns that plain scan needs.
    pub fn fewest_patterns(&self, model: &FaultModel) -> usize {
        fewest::patterns(model, &self.compacted).len()
    }
}

/// The given cubes over the chip's cells, relaxed unless the spec forbids it.
pub(super) fn needed_cubes(test: &TestSpec, model: &FaultModel, given: &TestSet, is_gated: bool) -> Result<Vec<Cube>> {
    let cubes = atpg::conform(given, model.circuit)?;
    Ok(if test.relax.unwrap_or(true) { atpg::relax(model, &cubes, !is_gated) } else { cubes })
}
