//! Grades a build on its design.
//!
//! The golden model gives the patterns as they are really loaded, fill and all. [`coverage`] simulates them for
//! their responses and their faults, which count only if they get through the [`compactor`]. All that is learnt is
//! kept in a [`Design`].

pub mod compactor;
pub mod coverage;
mod unloads;

use std::collections::HashMap;

use self::compactor::Compactor;
use self::coverage::{Coverage, GradedFault, Outcome};
use super::Build;
use super::power::capture::CapturePower;
use crate::atpg::search::Testability;
use crate::atpg::{Circuit, Fault, FaultModel, Site, StuckLine, first_detections};
use crate::netlist::PinId;
use crate::patterns::{Cube, TestSet};
use crate::spec::{FaultKind, PowerSpec};
use crate::support::error::Result;

/// The design under test, and how well the test covers it.
pub struct Design {
    pub circuit: Circuit,
    pub kind: FaultKind,
    /// In a test for both models, this is of the transition faults.
    pub coverage: Coverage,
    pub stuck_at_coverage: Option<Coverage>,
    pub faults: Vec<GradedFault>,
    pub power: CapturePower,
    /// Whether a controller is to run the test from a ROM.
    pub has_rom: bool,
    outcomes: HashMap<(FaultKind, StuckLine), Outcome>,
}

impl Design {
    /// What the patterns' captures show of a fault on a pin, if the chains shift soundly.
    /// None if no capture depends on the pin.
    pub fn capture_outcome(&self, kind: FaultKind, pin: PinId, stuck: bool) -> Option<Outcome> {
        let fault = StuckLine { site: self.circuit.sites.get(pin)?, stuck };
        self.outcomes.get(&(kind, fault.representative(&self.circuit.network, kind))).copied()
    }
}

/// Gives a build its responses, its coverage and its capture power.
pub fn grade(
    mut build: Build,
    set: &TestSet,
    model: &FaultModel,
    testability: Option<&Testability>,
    power: &PowerSpec,
) -> Result<Build> {
    let stimuli = coverage::stimuli(&build.hardware, &build.program, model);
    let stimuli: Vec<&Cube> = stimuli.iter().collect();
    coverage::simulate_responses(model, &stimuli, &mut build.patterns);
    let mut compactor = Compactor::new(&build.hardware, model)?;
    build.program = compactor.observe(&build.hardware, build.program, set, &build.patterns)?;

    let faults = coverage::grade_faults(model, &stimuli, &compactor, testability);
    let mut coverages = Coverage::of_each_kind(model, &stimuli, &compactor, &faults);
    let power = CapturePower::measure(model, &stimuli, power.capture_limit);
    build.warnings.extend(coverages.iter().filter_map(Coverage::warning));
    build.warnings.extend(power.warning());
    build.warnings.extend(model.circuit.design.netlist().warnings.iter().cloned());

    let mut outcomes = HashMap::new();
    for fault in &faults {
        let Fault { kind, gate, pin, stuck, .. } = fault.site;
        outcomes.insert((kind, StuckLine { site: Site { gate, pin }, stuck }), fault.outcome);
    }
    build.design = Some(Design {
        circuit: model.circuit.clone(),
        kind: model.kind,
        coverage: coverages.remove(0),
        stuck_at_coverage: coverages.pop(),
        faults,
        power,
        has_rom: false,
        outcomes,
    });
    Ok(build)
}

/// The faults that cubes detect in the cells, with their don't-cares left unknown.
pub fn count_detected(model: &FaultModel, cubes: &[Cube]) -> usize {
    let cubes: Vec<&Cube> = cubes.iter().collect();
    let faults: Vec<usize> = (0..model.faults.len()).collect();
    first_detections(model, &cubes, &faults, None).iter().flatten().count()
}
