//! Simulates the patterns as the decompressor really loads them: their responses, and the faults that
//! reach the output pins.

use serde::Serialize;

use super::compactor::Compactor;
use crate::atpg::search::{Status, Testability};
use crate::atpg::{Fault, FaultModel, Logic, detection_counts, first_detections, lanes, simulate};
use crate::block::hardware::Hardware;
use crate::block::model::{self, Loaded};
use crate::block::program::Program;
use crate::flow::LANES;
use crate::patterns::{Care, Cube, Pattern};
use crate::spec::FaultKind;
use crate::support::figures::ratio;

/// Further detections of a fault hardly change the bridging estimate.
const DETECTIONS: u32 = 12;

/// Counts of collapsed faults.
#[derive(Debug, Clone, Serialize)]
pub struct Coverage {
    pub model: FaultKind,
    pub faults: usize,
    /// Seen at the output pins.
    pub detected: usize,
    /// Captured in a cell, but lost in the compactor to another error or to an unknown.
    pub lost: usize,
    /// Proven to have no test. That is only tried when the cubes are generated.
    pub redundant: usize,
    pub undetected: usize,
    pub coverage: f64,
    /// The bridging coverage estimate: a fault that n patterns detect counts as 1 - 2^-n.
    pub bridging_estimate: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    /// By this pattern first.
    Detected(usize),
    Lost,
    Redundant,
    Undetected,
}

pub struct GradedFault {
    pub name: String,
    /// Its gate is the circuit's own.
    pub site: Fault,
    pub outcome: Outcome,
}

/// The patterns of a program, with their real fill and clocks, as cubes of the model's network.
pub fn stimuli(hardware: &Hardware, program: &Program, model: &FaultModel) -> Vec<Cube> {
    let stimulus = |load: &Loaded| {
        let clocks = (0..hardware.scan.chains()).map(|chain| Care::new(chain, load.capturing.get(chain)));
        model.joined(&load.cells, &load.pins, clocks, load.captures)
    };
    let respond = |load: &Loaded| response(model, &good_values(model, &[&stimulus(load)]), 0);
    model::loaded(hardware, program, respond).iter().map(stimulus).collect()
}

/// Gives each pattern the response to its stimulus.
pub fn simulate_responses(model: &FaultModel, stimuli: &[&Cube], patterns: &mut [Pattern]) {
    for (stimuli, patterns) in stimuli.chunks(LANES).zip(patterns.chunks_mut(LANES)) {
        let good = good_values(model, stimuli);
        for (lane, pattern) in patterns.iter_mut().enumerate() {
            pattern.simulated = response(model, &good, lane);
            pattern.strobes = known_in_lane(model.strobed(&good), lane);
        }
    }
}

fn good_values(model: &FaultModel, stimuli: &[&Cube]) -> Vec<Logic<u64>> {
    simulate(&model.network, lanes(model.network.columns, stimuli))
}

/// What is known of the response in one lane.
fn response(model: &FaultModel, good: &[Logic<u64>], lane: usize) -> Cube {
    known_in_lane(model.captured(good), lane)
}

fn known_in_lane(values: impl Iterator<Item = Logic<u64>>, lane: usize) -> Cube {
    let known = values.enumerate().filter(|(_, value)| value.known() >> lane & 1 == 1);
    known.map(|(column, value)| Care::new(column, value.one >> lane & 1 == 1)).collect()
}

/// Simulates every fault to the pins, and those that are not seen there again, as far as the cells.
pub fn grade_faults(
    model: &FaultModel,
    stimuli: &[&Cube],
    compactor: &Compactor,
    testability: Option<&Testability>,
) -> Vec<GradedFault> {
    let all: Vec<usize> = (0..model.faults.len()).collect();
    let at_pins = first_detections(model, stimuli, &all, Some(compactor));
    let mut outcomes: Vec<Outcome> =
        at_pins.iter().map(|first| first.map_or(Outcome::Undetected, Outcome::Detected)).collect();
    let missed: Vec<usize> = all.into_iter().filter(|&fault| at_pins[fault].is_none()).collect();
    for (&fault, in_cells) in missed.iter().zip(first_detections(model, stimuli, &missed, None)) {
        if in_cells.is_some() {
            outcomes[fault] = Outcome::Lost;
        } else if testability.is_some_and(|testability| testability.status[fault] == Status::Redundant) {
            outcomes[fault] = Outcome::Redundant;
        }
    }
    let graded = |(fault, outcome): (&Fault, Outcome)| GradedFault {
        name: model.name(fault),
        site: Fault { gate: model.gate_of(fault), ..*fault },
        outcome,
    };
    model.faults.iter().zip(outcomes).map(graded).collect()
}

impl Coverage {
    /// One for each kind of fault that the model has. `graded` are all its faults.
    pub fn of_each_kind(
        model: &FaultModel,
        stimuli: &[&Cube],
        compactor: &Compactor,
        graded: &[GradedFault],
    ) -> Vec<Self> {
        let counts = detection_counts(model, stimuli, DETECTIONS, compactor);
        let of_kind = |&kind: &FaultKind| {
            let alike = graded.iter().zip(&counts).filter(|(fault, _)| fault.site.kind == kind);
            let (faults, counts): (Vec<&GradedFault>, Vec<u32>) = alike.unzip();
            Self::new(kind, &faults, &counts)
        };
        model.kind.members().iter().map(of_kind).collect()
    }

    /// `counts` has the patterns that detect each fault.
    fn new(model: FaultKind, faults: &[&GradedFault], counts: &[u32]) -> Self {
        let count = |outcome: Outcome| faults.iter().filter(|fault| fault.outcome == outcome).count();
        let detected = faults.iter().filter(|fault| matches!(fault.outcome, Outcome::Detected(_))).count();
        Self {
            model,
            faults: faults.len(),
            detected,
            lost: count(Outcome::Lost),
            redundant: count(Outcome::Redundant),
            undetected: count(Outcome::Undetected),
            coverage: ratio(detected, faults.len()),
            bridging_estimate: bridging_estimate(counts),
        }
    }

    pub fn warning(&self) -> Option<String> {
        let lost = self.lost;
        if lost == 0 {
            return None;
        }
        Some(format!(
            "{lost} fault(s) are captured but lost in the compactor; \
             more `output_channels` or another number of chains may show them"
        ))
    }
}

/// It is summed in whole numbers, so that it is exact.
fn bridging_estimate(counts: &[u32]) -> f64 {
    const WHOLE_FAULT: usize = 1 << DETECTIONS;
    let covered = counts.iter().map(|&count| WHOLE_FAULT - (WHOLE_FAULT >> count.min(DETECTIONS))).sum();
    ratio(covered, counts.len() * WHOLE_FAULT)
}
