//! Simulates the patterns as the decompressor really loads them: their responses, and the faults that
//! reach the output pins.

use serde::Serialize;

use super::Build;
use crate::circuit::atpg::{Status, Survey};
use crate::circuit::{Fault, FaultModel, Logic, Observer, Sight, first_detections, lanes, simulate};
use crate::hardware::Hardware;
use crate::model;
use crate::patterns::{Care, Cube};
use crate::report::ratio;
use crate::spec::FaultKind;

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

/// The XOR compactor: cells meet in it if their chains share a channel and they leave in the same cycle.
/// What leaves through bypass is judged the same way, which can only understate the coverage.
pub struct Compactor<'a> {
    model: &'a FaultModel<'a>,
    /// For each column.
    sums: Vec<u32>,
    count: usize,
}

impl<'a> Compactor<'a> {
    pub fn new(hardware: &Hardware, model: &'a FaultModel) -> Self {
        let (scan, channels) = (&hardware.scan, hardware.tester.output_channels as u32);
        let cells = scan.layout().cells.into_iter();
        let sums = cells.map(|cell| {
            (scan.lengths[cell.chain as usize] as u32 - 1 - cell.position) * channels + cell.chain % channels
        });
        Self { model, sums: sums.collect(), count: scan.longest() * channels as usize }
    }
}

impl Observer for Compactor<'_> {
    fn sight(&self, good: &[Logic<u64>]) -> Sight {
        let mut clean = vec![u64::MAX; self.count];
        captured(self.model, good).zip(&self.sums).for_each(|(value, &sum)| clean[sum as usize] &= value.known());
        Sight { sums: self.sums[self.model.circuit.primary_inputs..].to_vec(), clean }
    }
}

/// What each column holds after the capture. The inputs' wrapper cells keep their values.
fn captured<'a>(model: &'a FaultModel, good: &'a [Logic<u64>]) -> impl Iterator<Item = Logic<u64>> + 'a {
    good[..model.circuit.primary_inputs]
        .iter()
        .copied()
        .chain(model.network.observed.iter().map(|&node| good[node as usize]))
}

/// Gives each pattern its response, and each fault its outcome.
pub fn grade(mut build: Build, model: &FaultModel, survey: Option<&Survey>) -> (Build, Coverage, Vec<GradedFault>) {
    let loaded = model::loaded(&build.hardware, &build.program);
    let loaded: Vec<&Cube> = loaded.iter().collect();
    for (loads, patterns) in loaded.chunks(64).zip(build.patterns.chunks_mut(64)) {
        let good = simulate(&model.network, lanes(model.network.columns, loads));
        for (lane, pattern) in patterns.iter_mut().enumerate() {
            let known = captured(model, &good).enumerate().filter(|(_, value)| value.known() >> lane & 1 == 1);
            pattern.simulated = known.map(|(column, value)| Care::new(column, value.one >> lane & 1 == 1)).collect();
        }
    }

    let all: Vec<usize> = (0..model.faults.len()).collect();
    let at_pins = first_detections(model, &loaded, &all, Some(&Compactor::new(&build.hardware, model)));
    let mut outcomes: Vec<Outcome> =
        at_pins.iter().map(|first| first.map_or(Outcome::Undetected, Outcome::Detected)).collect();
    let missed: Vec<usize> = all.into_iter().filter(|&fault| at_pins[fault].is_none()).collect();
    for (&fault, in_cells) in missed.iter().zip(first_detections(model, &loaded, &missed, None)) {
        if in_cells.is_some() {
            outcomes[fault] = Outcome::Lost;
        } else if survey.is_some_and(|survey| survey.status[fault] == Status::Redundant) {
            outcomes[fault] = Outcome::Redundant;
        }
    }
    let [lost, redundant, undetected] = [Outcome::Lost, Outcome::Redundant, Outcome::Undetected]
        .map(|kind| outcomes.iter().filter(|&&outcome| outcome == kind).count());
    if lost > 0 {
        build.warnings.push(format!("{lost} fault(s) are captured but lost in the compactor; more `output_channels` or another number of chains may show them"));
    }
    let (faults, detected) = (outcomes.len(), outcomes.len() - missed.len());
    let coverage = Coverage {
        model: model.kind,
        faults,
        detected,
        lost,
        redundant,
        undetected,
        coverage: ratio(detected, faults),
    };
    let graded = |(fault, outcome): (&Fault, Outcome)| GradedFault {
        name: model.name(fault),
        site: Fault { gate: model.gate_of(fault), ..*fault },
        outcome,
    };
    (build, coverage, model.faults.iter().zip(outcomes).map(graded).collect())
}
