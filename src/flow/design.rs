//! What the design adds to a build, and its cubes as a test of the stitched chip.

use super::Build;
use super::capture::CapturePower;
use super::coverage::{self, Coverage, GradedFault};
use crate::circuit::atpg::Survey;
use crate::circuit::{Circuit, FaultModel};
use crate::error::Result;
use crate::patterns::{Care, Cube, Frame, Test, TestSet};
use crate::scan::Scan;
use crate::spec::PowerSpec;

/// The design under test, and how well the test covers it.
pub struct Design {
    pub circuit: Circuit,
    pub coverage: Coverage,
    pub faults: Vec<GradedFault>,
    pub power: CapturePower,
    /// Whether a controller is to run the test from a ROM.
    pub has_rom: bool,
}

/// Gives a build its responses, its coverage and its capture power.
pub fn complete(
    build: Build,
    set: &TestSet,
    model: &FaultModel,
    survey: Option<&Survey>,
    power: &PowerSpec,
) -> Result<Build> {
    let stimuli = coverage::stimuli(&build.hardware, &build.program, model);
    let stimuli: Vec<&Cube> = stimuli.iter().collect();
    let (mut build, coverage, faults) = coverage::grade(build, set, model, &stimuli, survey)?;
    let power = CapturePower::measure(model, &stimuli, power.capture_limit);
    build.warnings.extend(power.warning());
    let design = Design { circuit: model.circuit.clone(), coverage, faults, power, has_rom: false };
    Ok(Build { design: Some(design), ..build })
}

/// The same faults, on chains that each have a clock of their own.
pub fn gated<'a>(model: &FaultModel<'a>, scan: &Scan) -> FaultModel<'a> {
    FaultModel::gated(
        model.circuit,
        model.kind,
        Some(scan.layout().cells.iter().map(|cell| cell.chain as usize).collect()),
    )
}

/// Cubes over all the cells of the stitched chip. They keep their places in `source`, where it has them.
pub fn test_set(model: &FaultModel, source: &TestSet, cubes: Vec<Cube>) -> Result<TestSet> {
    let (circuit, names) = (model.circuit, model.circuit.cell_names());
    let mut set = TestSet {
        width: names.len(),
        hidden: circuit.outputs(),
        names,
        unknown: model.network.unknown_points().map(|point| circuit.primary_inputs + point).collect(),
        clocks: model.network.columns - circuit.width(),
        warnings: source.warnings.clone(),
        ..TestSet::new(&source.path, source.format)
    };
    for (index, cube) in cubes.iter().enumerate() {
        let (load, clocks) = model.split(cube);
        set.push(Test {
            line: source.tests.get(index).map_or(1, |test| test.line),
            load: load.iter().copied().collect(),
            clocks: clocks.iter().map(|clock| Care::new(clock.column() - circuit.width(), clock.value())).collect(),
            frames: vec![Frame::default(); model.captures()],
            ..Test::default()
        })?;
    }
    Ok(set)
}
