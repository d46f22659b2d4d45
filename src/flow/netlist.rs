//! The way through when the design is at hand: its cubes are relaxed or generated, and its responses simulated.

use super::coverage::{self, Coverage, GradedFault};
use super::{Build, guided, size};
use crate::circuit::{self, Circuit, FaultModel};
use crate::error::{Result, require};
use crate::hardware::Hardware;
use crate::patterns::{Cube, Frame, Test, TestSet};
use crate::spec::{FaultKind, Spec};

/// The design under test, and how well the test covers it.
pub struct Design {
    pub circuit: Circuit,
    pub coverage: Coverage,
    pub faults: Vec<GradedFault>,
    /// Whether a controller is to run the test from a ROM.
    pub has_rom: bool,
}

/// The build, and the cubes that it applies.
pub fn generate_for(spec: &Spec, circuit: Circuit, given: Option<TestSet>) -> Result<(Build, TestSet)> {
    let model = FaultModel::new(&circuit, spec.test.faults);
    let (build, set, survey) = match given {
        Some(given) => {
            let cubes = circuit::conform(&given, &circuit)?;
            let cubes = if spec.test.relax.unwrap_or(true) { circuit::relax(&model, &cubes, true) } else { cubes };
            let set = test_set(&model, &given, cubes)?;
            (size::generate(spec, &set)?, set, None)
        }
        None => {
            let survey = circuit::atpg::Survey::new(&model);
            let (build, set) = guided::generate(spec, &model, &survey)?;
            (build, set, Some(survey))
        }
    };
    let (build, coverage, faults) = coverage::grade(build, &set, &model, survey.as_ref())?;
    let has_rom = spec.bist.as_ref().is_some_and(|bist| bist.rom);
    Ok((Build { design: Some(Design { circuit, coverage, faults, has_rom }), ..build }, set))
}

/// Encodes given cubes for a chip that exists, with its responses and its coverage.
pub fn encode_for(
    hardware: Hardware,
    circuit: Circuit,
    kind: FaultKind,
    given: &TestSet,
    merging: bool,
) -> Result<(Build, TestSet)> {
    let model = FaultModel::new(&circuit, kind);
    let set = test_set(&model, given, circuit::conform(given, &circuit)?)?;
    require!(
        hardware.scan.names == set.names,
        "the hardware was not made for this netlist: their cells differ",
        "give the netlist, and the options, that `generate` had"
    );
    let (build, coverage, faults) = coverage::grade(super::encode(hardware, &set, merging)?, &set, &model, None)?;
    Ok((Build { design: Some(Design { circuit, coverage, faults, has_rom: false }), ..build }, set))
}

/// Cubes over all the cells of the stitched chip. They keep their places in `source`, where it has them.
pub fn test_set(model: &FaultModel, source: &TestSet, cubes: Vec<Cube>) -> Result<TestSet> {
    let (names, hidden) = (model.circuit.cell_names(), model.circuit.outputs());
    let mut set = TestSet {
        width: names.len(),
        hidden,
        names,
        warnings: source.warnings.clone(),
        ..TestSet::new(&source.path, source.format)
    };
    for (index, load) in cubes.into_iter().enumerate() {
        let line = source.tests.get(index).map_or(1, |test| test.line);
        set.push(Test { line, load, frames: vec![Frame::default(); model.captures()], ..Test::default() })?;
    }
    Ok(set)
}
