//! Simulates the patterns as the decompressor really loads them: their responses, and the faults that
//! reach the output pins.

use serde::Serialize;

use crate::atpg::search::{Status, Testability};
use crate::atpg::{
    CompactorView, Fault, FaultModel, Logic, Observer, detection_counts, first_detections, lanes, simulate,
};
use crate::block::hardware::Hardware;
use crate::block::model::{self, Loaded};
use crate::block::program::Program;
use crate::block::scan::Cell;
use crate::flow::Build;
use crate::flow::encode::observe::{check_masked, observed};
use crate::gf2::Row;
use crate::patterns::{Care, Cube, TestSet};
use crate::spec::FaultKind;
use crate::support::error::Result;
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

/// The way out. In the XOR compactor, cells meet if their chains share a channel and they leave in the same
/// cycle; in the MISR, if their errors are on the same bit at once. What leaves through bypass is judged
/// the same way, which can only understate the coverage.
pub struct Compactor<'a> {
    model: &'a FaultModel<'a>,
    /// For each column.
    exits: Vec<Exit>,
    /// The chains that are masked in a cycle that shows an unknown.
    pub mask: Row,
}

struct Exit {
    cycle: usize,
    chain: usize,
    sum: usize,
}

impl<'a> Compactor<'a> {
    pub fn new(hardware: &Hardware, model: &'a FaultModel) -> Result<Self> {
        let Hardware { scan, tester, response, .. } = hardware;
        let exit = |cell: Cell| {
            let (chain, channels) = (cell.chain as usize, tester.output_channels);
            let length = if hardware.recirculates() { scan.longest() } else { scan.lengths[chain] };
            let cycle = length - 1 - cell.position as usize;
            Exit {
                cycle,
                chain,
                sum: response
                    .size()
                    .map_or(cycle * channels + chain % channels, |size| chain % size + scan.longest() - 1 - cycle),
            }
        };
        let exits: Vec<Exit> = scan.layout().cells.into_iter().map(exit).collect();
        let mut mask = Row::zero(scan.chains());
        model
            .network
            .unknown_points()
            .for_each(|point| mask.set(exits[model.circuit.primary_inputs + point].chain, true));
        check_masked(hardware, &mask)?;
        Ok(Self { model, exits, mask: if response.mask { mask } else { Row::zero(scan.chains()) } })
    }
}

impl Observer for Compactor<'_> {
    fn view(&self, good: &[Logic<u64>]) -> CompactorView {
        // There are no more cycles than cells.
        let mut known = vec![u64::MAX; self.exits.len()];
        self.model.captured(good).zip(&self.exits).for_each(|(value, exit)| known[exit.cycle] &= value.known());
        let unmasked = |exit: &Exit| if self.mask.get(exit.chain) { known[exit.cycle] } else { u64::MAX };
        let mut clean = vec![u64::MAX; self.exits.iter().map(|exit| exit.sum + 1).max().unwrap_or(0)];
        self.model
            .captured(good)
            .zip(&self.exits)
            .for_each(|(value, exit)| clean[exit.sum] &= value.known() | !unmasked(exit));
        CompactorView {
            points: self.exits[self.model.circuit.primary_inputs..]
                .iter()
                .map(|exit| (exit.sum, unmasked(exit)))
                .collect(),
            clean,
        }
    }
}

/// What is known of the response in one lane.
fn response(model: &FaultModel, good: &[Logic<u64>], lane: usize) -> Cube {
    let known = model.captured(good).enumerate().filter(|(_, value)| value.known() >> lane & 1 == 1);
    known.map(|(column, value)| Care::new(column, value.one >> lane & 1 == 1)).collect()
}

/// The patterns of a program, with their real fill and clocks, as cubes of the model's network.
pub fn stimuli(hardware: &Hardware, program: &Program, model: &FaultModel) -> Vec<Cube> {
    let stimulus = |load: &Loaded| {
        model.joined(&load.cells, (0..hardware.scan.chains()).map(|chain| Care::new(chain, load.capturing.get(chain))))
    };
    let respond =
        |load: &Loaded| response(model, &simulate(&model.network, lanes(model.network.columns, &[&stimulus(load)])), 0);
    model::loaded(hardware, program, respond).iter().map(stimulus).collect()
}

/// Gives each pattern its response, the program its masking, and each fault its outcome.
pub fn grade(
    mut build: Build,
    set: &TestSet,
    model: &FaultModel,
    loaded: &[&Cube],
    testability: Option<&Testability>,
) -> Result<(Build, Coverage, Vec<GradedFault>)> {
    for (loads, patterns) in loaded.chunks(64).zip(build.patterns.chunks_mut(64)) {
        let good = simulate(&model.network, lanes(model.network.columns, loads));
        patterns.iter_mut().enumerate().for_each(|(lane, pattern)| pattern.simulated = response(model, &good, lane));
    }

    let compactor = Compactor::new(&build.hardware, model)?;
    build.program = observed(&build.hardware, build.program, set, &build.patterns, &compactor.mask)?;

    let all: Vec<usize> = (0..model.faults.len()).collect();
    let at_pins = first_detections(model, loaded, &all, Some(&compactor));
    let mut outcomes: Vec<Outcome> =
        at_pins.iter().map(|first| first.map_or(Outcome::Undetected, Outcome::Detected)).collect();
    let missed: Vec<usize> = all.into_iter().filter(|&fault| at_pins[fault].is_none()).collect();
    for (&fault, in_cells) in missed.iter().zip(first_detections(model, loaded, &missed, None)) {
        if in_cells.is_some() {
            outcomes[fault] = Outcome::Lost;
        } else if testability.is_some_and(|testability| testability.status[fault] == Status::Redundant) {
            outcomes[fault] = Outcome::Redundant;
        }
    }
    let [lost, redundant, undetected] = [Outcome::Lost, Outcome::Redundant, Outcome::Undetected]
        .map(|kind| outcomes.iter().filter(|&&outcome| outcome == kind).count());
    if lost > 0 {
        build.warnings.push(format!("{lost} fault(s) are captured but lost in the compactor; more `output_channels` or another number of chains may show them"));
    }
    let (faults, detected) = (outcomes.len(), outcomes.len() - missed.len());
    let counts = detection_counts(model, loaded, DETECTIONS, &compactor);
    let coverage = Coverage {
        model: model.kind,
        faults,
        detected,
        lost,
        redundant,
        undetected,
        coverage: ratio(detected, faults),
        bridging_estimate: ratio(
            counts.iter().map(|&count| (1 << DETECTIONS) - (1usize << DETECTIONS.saturating_sub(count))).sum(),
            faults << DETECTIONS,
        ),
    };
    let graded = |(fault, outcome): (&Fault, Outcome)| GradedFault {
        name: model.name(fault),
        site: Fault { gate: model.gate_of(fault), ..*fault },
        outcome,
    };
    Ok((build, coverage, model.faults.iter().zip(outcomes).map(graded).collect()))
}
