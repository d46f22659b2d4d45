//! The work on a netlist that no choice of hardware changes, so that `explore` does it once for all its designs.

use crate::atpg::search::Testability;
use crate::atpg::{self, Circuit, FaultModel};
use crate::patterns::{Cube, TestSet};
use crate::spec::TestSpec;
use crate::support::error::Result;

/// What is missing here is worked out for each design.
#[derive(Default)]
pub struct Analysis {
    /// Where the cubes are generated.
    pub(super) testability: Option<Testability>,
    /// Where they are given: the cubes for chains that all capture.
    pub(super) cubes: Option<Vec<Cube>>,
}

impl Analysis {
    pub fn new(test: &TestSpec, circuit: &Circuit, given: Option<&TestSet>) -> Result<Self> {
        let model = FaultModel::new(circuit, test.faults);
        Ok(match given {
            Some(given) => Self { testability: None, cubes: Some(needed_cubes(test, &model, given, false)?) },
            None => Self { testability: Some(Testability::new(&model)), cubes: None },
        })
    }
}

/// The given cubes over the chip's cells, relaxed unless the spec forbids it.
pub(super) fn needed_cubes(test: &TestSpec, model: &FaultModel, given: &TestSet, is_gated: bool) -> Result<Vec<Cube>> {
    let cubes = atpg::conform(given, model.circuit)?;
    Ok(if test.relax.unwrap_or(true) { atpg::relax(model, &cubes, !is_gated) } else { cubes })
}
