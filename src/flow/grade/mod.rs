//! What the design adds to a build, and its cubes as a test of the stitched chip.

pub mod coverage;

use std::collections::HashMap;

use self::coverage::{Coverage, GradedFault, Outcome};
use super::Build;
use super::power::capture::CapturePower;
use crate::atpg::search::Testability;
use crate::atpg::{Circuit, Fault, FaultModel, Site, StuckLine};
use crate::block::scan::Scan;
use crate::netlist::PinId;
use crate::patterns::{Care, Cube, Frame, Test, TestSet};
use crate::spec::PowerSpec;
use crate::support::error::Result;

/// The design under test, and how well the test covers it.
pub struct Design {
    pub circuit: Circuit,
    pub coverage: Coverage,
    pub faults: Vec<GradedFault>,
    pub power: CapturePower,
    /// Whether a controller is to run the test from a ROM.
    pub has_rom: bool,
    outcomes: HashMap<StuckLine, Outcome>,
}

impl Design {
    /// What the patterns' captures show of a fault on a pin, if the chains shift soundly.
    /// None if no capture depends on the pin.
    pub fn capture_outcome(&self, pin: PinId, stuck: bool) -> Option<Outcome> {
        let fault = StuckLine { site: *self.circuit.sites.get(&pin)?, stuck };
        self.outcomes.get(&fault.representative(&self.circuit.network, self.coverage.model)).copied()
    }
}

/// Gives a build its responses, its coverage and its capture power.
pub fn complete(
    build: Build,
    set: &TestSet,
    model: &FaultModel,
    testability: Option<&Testability>,
    power: &PowerSpec,
) -> Result<Build> {
    let stimuli = coverage::stimuli(&build.hardware, &build.program, model);
    let stimuli: Vec<&Cube> = stimuli.iter().collect();
    let (mut build, coverage, faults) = coverage::grade(build, set, model, &stimuli, testability)?;
    let power = CapturePower::measure(model, &stimuli, power.capture_limit);
    build.warnings.extend(power.warning());
    build.warnings.extend(model.circuit.design.netlist().warnings.iter().cloned());
    let mut outcomes = HashMap::new();
    for GradedFault { site: Fault { gate, pin, stuck, .. }, outcome, .. } in &faults {
        outcomes.insert(StuckLine { site: Site { gate: *gate, pin: *pin }, stuck: *stuck }, *outcome);
    }
    let design = Design { circuit: model.circuit.clone(), coverage, faults, power, has_rom: false, outcomes };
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
