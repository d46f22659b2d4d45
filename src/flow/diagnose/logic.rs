//! The suspects among the faults that leave shifting alone.
//!
//! Every fault is tried on the first patterns that fail, and those that fit best there on the whole test.

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::description::Description;
use super::fit::{Candidate, MISFIT_COST, PinFault, Prediction};
use super::log::Log;
use super::propagate::{Frames, Gates, LineFault, Propagator};
use super::unload::{Applied, Router};
use crate::atpg::{Circuit, Kind, Network, Site, StuckLine};
use crate::flow::LANES;
use crate::flow::chip::Analysis;
use crate::netlist::PinId;
use crate::netlist::simulate::Lanes;
use crate::spec::FaultKind;

/// So many faults go on to the whole test however badly they fit, to fill the list of suspects.
const LEAST_FINALISTS: usize = 64;
/// More go on if they fit nearly as well as the best, as hundreds do when only one strobe fails.
const MOST_FINALISTS: usize = 4096;
/// An error from a pattern outside the sample can reach a few of its strobes.
const SLACK: usize = 2 * MISFIT_COST;

/// The gates that test generation saw, and the patterns that they get.
#[derive(Serialize, Deserialize)]
pub struct CaptureLogic {
    gates: Vec<(Kind, Vec<u32>)>,
    observed: Vec<u32>,
    strobed: usize,
    first_captured: usize,
    width: usize,
    pins: Vec<SitedPin>,
    patterns: Vec<Applied>,
}

#[derive(Serialize, Deserialize)]
struct SitedPin {
    pin: PinId,
    site: Site,
    /// For each stuck value, whether the chains still shift.
    shifts: [bool; 2],
}

impl CaptureLogic {
    pub fn new(circuit: &Circuit, analysis: &Analysis, patterns: Vec<Applied>) -> Self {
        let network = &circuit.network;
        let mut pins = Vec::new();
        for (pin, site) in circuit.sites.iter() {
            let shifts = [false, true].map(|stuck| !analysis.may_disturb_shifting(pin, stuck));
            pins.push(SitedPin { pin, site, shifts });
        }
        Self {
            gates: network.nodes().map(|node| (network.kind(node), network.inputs(node).to_vec())).collect(),
            observed: network.observed.clone(),
            strobed: network.strobed,
            first_captured: circuit.primary_inputs,
            width: circuit.width(),
            pins,
            patterns,
        }
    }

    fn gates(&self) -> Gates {
        let mut network = Network::default();
        for (kind, inputs) in &self.gates {
            network.push(*kind, inputs.iter().copied());
        }
        network.strobed = self.strobed;
        Gates { network: network.finish(self.observed.clone()), first_captured: self.first_captured, width: self.width }
    }

    /// The faults of the pins, collapsed. A slow pin can only show if some pattern has a launch.
    fn faults(&self, network: &Network) -> BTreeMap<LineFault, Vec<PinFault>> {
        let launches = self.patterns.iter().any(|pattern| pattern.captures > 1);
        let mut faults = BTreeMap::<LineFault, Vec<PinFault>>::new();
        for &SitedPin { pin, site, shifts } in &self.pins {
            for value in [false, true] {
                let mut add = |kind: FaultKind| {
                    let line = StuckLine { site, stuck: value }.representative(network, kind);
                    faults.entry(LineFault { line, kind }).or_default().push(PinFault { pin, value, kind });
                };
                if shifts[usize::from(value)] {
                    add(FaultKind::StuckAt);
                }
                if launches {
                    add(FaultKind::Transition);
                }
            }
        }
        faults
    }
}

/// The faults that fit best, each with its failures in the whole test.
pub fn candidates(chip: &Description, log: &Log) -> Vec<Candidate> {
    let search = Search { chip, gates: chip.logic.gates(), router: Router::new(&chip.path, &chip.test) };
    let faults = chip.logic.faults(&search.gates.network);
    let finalists = search.finalists(faults.keys().copied().collect(), log);
    let mut reached = vec![Reached::default(); finalists.len()];
    for patterns in batches(chip.logic.patterns.iter()) {
        let batch = search.batch(&patterns);
        reached.par_iter_mut().zip(&finalists).for_each_init(
            || Propagator::new(&search.gates),
            |propagator, (reached, &fault)| batch.follow(propagator, fault, reached),
        );
    }
    let candidate = |(fault, reached): (&LineFault, Reached)| Candidate {
        faults: faults[fault].clone(),
        prediction: reached.prediction(),
    };
    finalists.iter().zip(reached).map(candidate).collect()
}

/// Patterns that can be simulated together.
fn batches<'a>(patterns: impl Iterator<Item = &'a Applied>) -> Vec<Vec<&'a Applied>> {
    let mut by_captures = BTreeMap::<usize, Vec<&Applied>>::new();
    for pattern in patterns {
        by_captures.entry(pattern.captures).or_default().push(pattern);
    }
    by_captures.values().flat_map(|alike| alike.chunks(LANES)).map(<[_]>::to_vec).collect()
}

struct Search<'a> {
    chip: &'a Description,
    gates: Gates,
    router: Router<'a>,
}

impl Search<'_> {
    fn finalists(&self, faults: Vec<LineFault>, log: &Log) -> Vec<LineFault> {
        let may_fail = |pattern: &&Applied| self.routes(pattern).iter().flatten().any(|&strobe| log.has(strobe));
        let failing = self.chip.logic.patterns.iter().filter(may_fail).take(LANES);
        let sample: Vec<Batch> = batches(failing).iter().map(|patterns| self.batch(patterns)).collect();
        let cost = |propagator: &mut Propagator, fault: LineFault| {
            let mut reached = Reached::default();
            for batch in &sample {
                batch.follow(propagator, fault, &mut reached);
            }
            let fit = reached.prediction().fit(log, log.test.cycles());
            fit.explains_any().then_some((fit.cost(), fault))
        };
        let mut ranked: Vec<(usize, LineFault)> =
            faults.into_par_iter().map_init(|| Propagator::new(&self.gates), cost).flatten_iter().collect();
        ranked.sort_unstable();
        let near_best = ranked.partition_point(|(cost, _)| *cost <= ranked[0].0 + SLACK);
        ranked.truncate(near_best.clamp(LEAST_FINALISTS, MOST_FINALISTS));
        ranked.into_iter().map(|(_, fault)| fault).collect()
    }

    /// By observed point: the strobes that fail if it alone is wrong.
    fn routes(&self, pattern: &Applied) -> Vec<Vec<usize>> {
        let Description { test, path, logic, .. } = self.chip;
        let mut routes = self.router.follow_cells(pattern).split_off(logic.first_captured);
        routes.truncate(self.gates.network.captured().len());
        for output in path.output_channels..test.outputs.len() {
            let strobe = test.strobe(pattern.cycle, output);
            routes.push(if test.is_strobed(strobe) { vec![strobe] } else { Vec::new() });
        }
        // A test at speed has no strobes on the design's own outputs.
        routes.resize(logic.observed.len(), Vec::new());
        routes
    }

    fn batch(&self, patterns: &[&Applied]) -> Batch {
        let network = &self.gates.network;
        let mut columns = vec![Lanes::default(); network.columns];
        let mut stopped = vec![0; network.captured().len()];
        for (lane, pattern) in patterns.iter().enumerate() {
            for (column, symbol) in columns.iter_mut().zip(pattern.load.bytes()) {
                if symbol != b'X' {
                    *column = column.forced(1 << lane, symbol == b'1');
                }
            }
            for column in self.chip.path.stopped_columns(pattern) {
                if let Some(point) = column.checked_sub(self.gates.first_captured) {
                    stopped[point] |= 1 << lane;
                }
            }
        }
        Batch {
            frames: Frames::new(&self.gates, columns, patterns[0].captures, stopped),
            routes: patterns.par_iter().map(|pattern| self.routes(pattern)).collect(),
        }
    }
}

struct Batch {
    frames: Frames,
    /// By lane, and then by observed point.
    routes: Vec<Vec<Vec<usize>>>,
}

impl Batch {
    fn follow(&self, propagator: &mut Propagator, fault: LineFault, reached: &mut Reached) {
        for error in propagator.errors(fault, &self.frames) {
            for (lane, routes) in self.routes.iter().enumerate() {
                if error.wrong >> lane & 1 == 1 {
                    reached.wrong.extend(&routes[error.point]);
                } else if error.unknown >> lane & 1 == 1 {
                    reached.unknown.extend(&routes[error.point]);
                }
            }
        }
    }
}

/// The strobes that a fault's errors reach, once for each error.
#[derive(Clone, Default)]
struct Reached {
    wrong: Vec<usize>,
    unknown: Vec<usize>,
}

impl Reached {
    fn prediction(self) -> Prediction {
        Prediction::of_sums(self.wrong, self.unknown)
    }
}
