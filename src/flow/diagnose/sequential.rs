//! The suspects that the capture logic cannot show: faults in the chains, the clocks, the resets and the block.
//!
//! A chip with each fault races through the test, cycle by cycle. After each stage those that have strayed from the
//! log drop out, and the rest are packed into fewer simulators. Few outlast the chain test.

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::fit::{Candidate, Fit, MISFIT_COST, PinFault, Prediction};
use super::log::Log;
use crate::atpg::Circuit;
use crate::flow::chip::{Analysis, faults_of_chip};
use crate::netlist::library::Behaviour;
use crate::netlist::simulate::{ChipState, Connections, LANES, Lowering, Simulator, Strobe, StuckPin};
use crate::netlist::{InstanceId, NetId, PinId, PinTest};
use crate::spec::FaultKind;

/// The work after which the race is stopped: a few seconds, and more for a larger chip.
const STEPS: usize = 1 << 27;
const STEPS_PER_CELL: usize = 1 << 14;
/// Once one simulator holds all the chips, and one of them has given so many failures just as logged, little is left
/// to learn. The race then gets only so many steps more, which are enough for some tens of patterns.
const SETTLING_FAILURES: usize = 256;
const SETTLING_STEPS: usize = 1 << 24;
/// Building a simulator takes about as long as this many of its cycles, so no stage is shorter.
const SHORTEST_STAGE: usize = 96;
/// A chip stays in while it has at most a few more misfits than the best, and a share more if the best has many.
const SLACK: usize = 4 * MISFIT_COST;
const SLACK_DIVISOR: usize = 16;
/// A fault in a clock tree freezes many flip-flops as they powered up. So many random states are tried for it.
const RANDOM_POWER_UPS: usize = 6;

#[derive(Serialize, Deserialize)]
pub struct ScanFaults {
    faults: Vec<ScanFault>,
    /// The scan enable, and by instance whether it matters while that is high.
    shifting: NetId,
    pub wakeful: Vec<bool>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct ScanFault {
    pin: PinId,
    value: bool,
    /// Whether it may let the design's logic into the chains while they shift.
    wakes_design: bool,
}

impl ScanFaults {
    pub fn new(circuit: &Circuit, analysis: &Analysis) -> Self {
        let mut faults = Vec::new();
        for StuckPin { pin, value } in faults_of_chip(analysis.chip) {
            let disturbs_shifting = analysis.may_disturb_shifting(pin, value);
            let is_in_logic = circuit.sites.get(pin).is_some() && !disturbs_shifting;
            if analysis.test.is_disturbed_by(pin, value) && !is_in_logic {
                let is_control = analysis.between_captures.steady.constant_at(pin).is_some();
                let wakes_design = disturbs_shifting && is_control && !analysis.is_in_block(pin.instance);
                faults.push(ScanFault { pin, value, wakes_design });
            }
        }
        Self { faults, shifting: analysis.chip.access.nets.shifting, wakeful: analysis.wakeful() }
    }
}

/// One faulty chip.
struct Trial {
    fault: ScanFault,
    state: ChipState,
    /// Whether it began unknown, and no chip with the same fault has begun in a known state.
    may_be_refined: bool,
    prediction: Prediction,
}

impl Trial {
    fn new(fault: ScanFault, state: ChipState, may_be_refined: bool) -> Self {
        Self { fault, state, may_be_refined, prediction: Prediction::default() }
    }
}

/// The faults that were left at the end, each with its failures in the first `cycles`.
pub struct Survivors {
    pub candidates: Vec<Candidate>,
    pub cycles: usize,
}

pub struct Race<'a> {
    scan: &'a ScanFaults,
    log: &'a Log<'a>,
    connections: &'a Connections<'a>,
    block: InstanceId,
    lowering: Lowering<'a>,
    test: PinTest,
}

impl<'a> Race<'a> {
    /// `block` is the first instance of the block.
    pub fn new(scan: &'a ScanFaults, connections: &'a Connections<'a>, block: InstanceId, log: &'a Log) -> Self {
        Self { scan, log, connections, block, lowering: Lowering::new(connections), test: log.test.pin_test() }
    }

    /// `guests` are stuck pins in the logic that are to run too.
    pub fn run(&self, guests: &[PinFault]) -> Survivors {
        let guests = guests.iter().map(|guest| ScanFault { pin: guest.pin, value: guest.value, wakes_design: false });
        let faults = self.scan.faults.iter().copied().chain(guests);
        let mut trials: Vec<Trial> = faults.map(|fault| Trial::new(fault, ChipState::UNKNOWN, true)).collect();
        let mut steps_left = STEPS + STEPS_PER_CELL * self.scan.wakeful.len();
        let mut cycles = 0;
        let mut length = SHORTEST_STAGE;
        while length >= SHORTEST_STAGE && !self.is_decided(&trials, cycles) {
            let end = (cycles + length).min(self.log.test.cycles());
            let steps = self.advance(&mut trials, cycles..end);
            let steps_per_batch_cycle = steps / batches(&trials) / (end - cycles);
            cycles = end;

            let mut refined = self.refine(&mut trials, cycles);
            steps_left = steps_left.saturating_sub(steps + self.advance(&mut refined, 0..cycles));
            trials.append(&mut refined);
            let limit = self.cost_limit(&trials, cycles);
            trials.retain(|trial| self.fit(trial, cycles).cost() <= limit);
            if self.is_settling(&trials, cycles) {
                steps_left = steps_left.min(SETTLING_STEPS);
            }
            length = cycles.min(steps_left / (steps_per_batch_cycle * batches(&trials)).max(1));
        }
        let candidate = |Trial { fault, prediction, .. }| Candidate {
            faults: vec![PinFault { pin: fault.pin, value: fault.value, kind: FaultKind::StuckAt }],
            prediction,
        };
        Survivors { candidates: trials.into_iter().map(candidate).collect(), cycles }
    }

    fn fit(&self, trial: &Trial, cycles: usize) -> Fit {
        trial.prediction.fit(self.log, cycles)
    }

    /// Past the end of the log, all that is left to learn is whether it was cut short.
    fn is_decided(&self, trials: &[Trial], cycles: usize) -> bool {
        let needs_cut = |trial: &Trial| self.fit(trial, cycles).past_the_log > 0;
        cycles == self.log.test.cycles() || trials.iter().all(needs_cut)
    }

    fn is_settling(&self, trials: &[Trial], cycles: usize) -> bool {
        let is_convincing = |fit: Fit| fit.is_exact() && fit.explained >= SETTLING_FAILURES;
        trials.len() <= LANES && trials.iter().map(|trial| self.fit(trial, cycles)).any(is_convincing)
    }

    fn cost_limit(&self, trials: &[Trial], cycles: usize) -> usize {
        let best = trials.iter().map(|trial| self.fit(trial, cycles).cost()).min().unwrap_or(0);
        best + best / SLACK_DIVISOR + SLACK
    }

    /// A real chip powers up in some known state. Returns new trials from such states, for each fault that keeps an
    /// unknown from being flushed out and is otherwise still in the race.
    fn refine(&self, trials: &mut [Trial], cycles: usize) -> Vec<Trial> {
        let limit = self.cost_limit(trials, cycles);
        let mut refined = Vec::new();
        for trial in trials {
            let is_vague = trial.may_be_refined && !trial.prediction.unknown.is_empty();
            if is_vague && MISFIT_COST * self.fit(trial, cycles).misfits() <= limit {
                trial.may_be_refined = false;
                refined.extend(self.power_ups(trial.fault).map(|state| Trial::new(trial.fault, state, false)));
            }
        }
        refined
    }

    fn power_ups(&self, fault: ScanFault) -> impl Iterator<Item = ChipState> + use<> {
        let instance = fault.pin.instance;
        let is_flip_flop = matches!(self.connections.netlist[instance].cell.behaviour, Behaviour::FlipFlop(_));
        let random = if is_flip_flop || instance >= self.block { 0 } else { RANDOM_POWER_UPS };
        [false, true].map(ChipState::all).into_iter().chain((0..random).map(ChipState::random))
    }

    /// Returns the steps taken.
    fn advance(&self, trials: &mut [Trial], cycles: Range<usize>) -> usize {
        // A simulator is slow if any of its chips wakes the design, so those that may do so share theirs.
        trials.sort_by_key(|trial| (trial.fault.wakes_design, trial.fault.pin));
        trials.par_chunks_mut(LANES).map(|batch| self.advance_batch(batch, cycles.clone())).sum()
    }

    fn advance_batch(&self, batch: &mut [Trial], cycles: Range<usize>) -> usize {
        let faults: Vec<StuckPin> =
            batch.iter().map(|trial| StuckPin { pin: trial.fault.pin, value: trial.fault.value }).collect();
        let wakes_design = batch.iter().any(|trial| trial.fault.wakes_design);
        let wakeful: Vec<bool> = self.scan.wakeful.iter().map(|&is_wakeful| is_wakeful || wakes_design).collect();
        let mut simulator = Simulator::new(&self.lowering, &self.test, &faults, self.scan.shifting, &wakeful);
        let states: Vec<ChipState> = batch.iter().map(|trial| trial.state.clone()).collect();
        let states = simulator.resume(&states, cycles, |Strobe { lane, cycle, output, is_unknown }| {
            let Prediction { failing, unknown } = &mut batch[lane].prediction;
            let strobes = if is_unknown { unknown } else { failing };
            strobes.push(self.log.test.strobe(cycle, output));
        });
        for (trial, state) in batch.iter_mut().zip(states) {
            trial.state = state;
        }
        simulator.steps
    }
}

fn batches(trials: &[Trial]) -> usize {
    trials.len().div_ceil(LANES)
}
