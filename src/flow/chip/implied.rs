//! The stuck-at faults that the chain test, the reset tests and the patterns detect by implication.

use super::analysis::Analysis;
use super::grade::CaptureOutcomes;
use super::implication::{Detections, Fanout, Implication};
use super::modes;
use super::test::Evidence;
use crate::block::hardware::Hardware;
use crate::flow::Outcome;
use crate::netlist::library::{Behaviour, Direction};
use crate::netlist::simulate::{Conditions, Lanes, PinTable, Steady, constant, evaluate, output_of};
use crate::netlist::{InstanceId, PinId, ScanCell};
use crate::spec::FaultKind;

pub struct Implied<'a> {
    analysis: &'a Analysis<'a>,
    hardware: &'a Hardware,
    evidence: &'a Evidence,
    shift: Steady<'a>,
    detections: Detections,
}

impl<'a> Implied<'a> {
    pub fn detections(
        analysis: &'a Analysis<'a>,
        hardware: &'a Hardware,
        evidence: &'a Evidence,
        capture_outcomes: CaptureOutcomes,
    ) -> Detections {
        let shift = Steady::new(analysis.connections, &modes::shift(&analysis.chip.access));
        let detections = PinTable::new(analysis.connections.netlist, [false; 2]);
        let mut implied = Self { analysis, hardware, evidence, shift, detections };
        implied.detections = implied.broken_chains();
        implied.add_resets_stuck_off();
        implied.add_scan_enables_stuck_off();
        implied.add_scan_enables_stuck_on();
        implied.add_latches(capture_outcomes);
        implied.detections
    }

    /// In the compactor, errors in two chains may cancel.
    fn fanout(&self) -> Fanout {
        if self.hardware.has_plain_path() { Fanout::Any } else { Fanout::AloneInShift }
    }

    /// Takes those of `more` that `holds` of.
    fn add(&mut self, more: &Detections, holds: impl Fn(&Self, PinId, bool) -> bool) {
        let netlist = self.analysis.connections.netlist;
        for pin in netlist.instance_ids().flat_map(|id| (0..netlist[id].nets.len()).map(move |pin| id.pin(pin))) {
            for stuck in [false, true] {
                if more[pin][usize::from(stuck)] && holds(self, pin, stuck) {
                    self.detections[pin][usize::from(stuck)] = true;
                }
            }
        }
    }

    /// A cell that has no clock, is held in reset or takes a constant passes on one value for ever, and the
    /// chain test expects both.
    fn broken_chains(&self) -> Detections {
        let Analysis { chip, connections, .. } = self.analysis;
        let mut implication = Implication::new(self.analysis, &self.shift, self.fanout());
        let block = &chip.with_block[chip.block()];
        let tails = block.connections(Direction::Input);
        let tails = tails.filter(|&(pin, _)| block.cell.pins[pin].name == self.hardware.ports.chain_out);
        let mut path: Vec<_> =
            tails.zip(&self.evidence.is_flushed).filter(|tail| *tail.1).map(|tail| tail.0.1).collect();
        let flushed = chip.chains.iter().zip(&self.evidence.is_flushed).filter(|chain| *chain.1);
        for cell in flushed.flat_map(|chain| chain.0).map(|&column| &chip.cells[column]) {
            let Some(storage) = connections.netlist[cell.flip_flop].cell.storage() else { continue };
            path.extend(connections.netlist.net_at(cell.scan_out.pin));
            implication.detect_inputs(cell.flip_flop, |pins| {
                let is_constant = |function| constant(evaluate(function, &pins, Lanes::default())).is_some();
                is_constant(&storage.clock)
                    || is_constant(&storage.data)
                    || storage.asynchronous_levels(&pins).contains(&Some(true))
            });
        }
        for net in path {
            implication.detect_net(net, false);
            implication.detect_net(net, true);
        }
        implication.finish()
    }

    /// A cell that its reset does not reach keeps the opposite value, which is then unloaded.
    fn add_resets_stuck_off(&mut self) {
        let Analysis { chip, connections, .. } = self.analysis;
        for (reset, columns) in chip.access.resets.iter().zip(&self.evidence.reset_columns) {
            let steady = Steady::new(connections, &modes::reset(&chip.access, reset));
            let mut implication = Implication::new(self.analysis, &steady, self.fanout());
            for flip_flop in columns.iter().map(|&column| chip.cells[column].flip_flop) {
                let Some(storage) = connections.netlist[flip_flop].cell.storage() else { continue };
                implication.detect_inputs(flip_flop, |pins| storage.asynchronous_levels(&pins) == [Some(false); 2]);
            }
            self.add(&implication.finish(), |implied, pin, stuck| implied.shift.constant_at(pin) == Some(stuck));
        }
    }

    /// One cell that captures when it should shift. If no strobe failed, the chains would hold what a good
    /// chip's do throughout the window; so it is enough that the cell would then take a wrong value.
    fn add_scan_enables_stuck_off(&mut self) {
        if !self.hardware.has_plain_path() {
            return;
        }
        let Evidence { window, .. } = self.evidence;
        let steady = self.holding(window, modes::shift(&self.analysis.chip.access));
        for (cell, &states) in self.analysis.chip.cells.iter().zip(window) {
            self.add_scan_enable(&steady, cell, states, Lanes { zero: states.zero >> 1, one: states.one >> 1 });
        }
    }

    /// One cell that shifts when it should capture makes one error in a response, which nothing can cancel.
    fn add_scan_enables_stuck_on(&mut self) {
        let Analysis { chip, connections, .. } = self.analysis;
        let Evidence { loads, responses, .. } = self.evidence;
        let mut conditions = modes::capture(&chip.access);
        let before_pulse = self.holding(loads, conditions.clone());
        conditions.nets.push((chip.access.nets.clock, true));
        let during_pulse = Steady::new(connections, &conditions);
        for (cell, (&load, &response)) in chip.cells.iter().zip(loads.iter().zip(responses)) {
            let Some(storage) = connections.netlist[cell.flip_flop].cell.storage() else { continue };
            let clock = evaluate(&storage.clock, &|pin| during_pulse.at(cell.flip_flop.pin(pin)), load);
            let clocked = clock.one | load.differs(response);
            let captured = Lanes { zero: response.zero & clocked, one: response.one & clocked };
            self.add_scan_enable(&before_pulse, cell, load, captured);
        }
    }

    /// The chip with these states in its columns.
    fn holding(&self, states: &[Lanes], mut conditions: Conditions) -> Steady<'a> {
        let flip_flops = self.analysis.chip.cells.iter().map(|cell| cell.flip_flop);
        conditions.states = flip_flops.zip(states.iter().copied()).collect();
        Steady::new(self.analysis.connections, &conditions)
    }

    /// Detects a cell's scan enable stuck at the level that it does not have in `steady`, if the cell would
    /// then take another value than `next`.
    fn add_scan_enable(&mut self, steady: &Steady, cell: &ScanCell, state: Lanes, next: Lanes) {
        let multiplexer = cell.scan_in.pin.instance;
        for (input, _) in self.analysis.connections.netlist[multiplexer].connections(Direction::Input) {
            let pin = multiplexer.pin(input);
            let is_fixed_between_captures = self.analysis.between_captures.steady.constant_at(pin).is_some();
            let is_scan_enable = is_fixed_between_captures && self.analysis.test.steady.constant_at(pin).is_none();
            let Some(level) = steady.constant_at(pin) else { continue };
            if is_scan_enable && next_state(steady, cell, state, pin, !level).differs(next) != 0 {
                self.detections[pin][usize::from(!level)] = true;
            }
        }
    }

    /// A transparent latch that is stuck shut or in reset is one whose output is stuck.
    fn add_latches(&mut self, capture_outcomes: CaptureOutcomes) {
        let Analysis { chip, connections, .. } = self.analysis;
        let netlist = connections.netlist;
        let is_latch = |&id: &InstanceId| matches!(netlist[id].cell.behaviour, Behaviour::Latch(_));
        let latches: Vec<_> = netlist.instance_ids().filter(is_latch).collect();
        if latches.is_empty() {
            return;
        }
        let steady = Steady::new(connections, &modes::capture(&chip.access));
        let mut implication = Implication::new(self.analysis, &steady, Fanout::Alone);
        for latch in latches.into_iter().filter(|&id| !self.analysis.is_in_block(id)) {
            for (output, net) in netlist[latch].connections(Direction::Output) {
                let pin = latch.pin(output);
                for stuck in [false, true] {
                    let is_detected =
                        matches!(capture_outcomes(FaultKind::StuckAt, pin, stuck), Some(Outcome::Detected(_)));
                    if is_detected && !self.analysis.between_captures.cone.has(pin) {
                        implication.detect_net(net, stuck);
                    }
                }
            }
        }
        self.add(&implication.finish(), |implied, pin, stuck| !implied.analysis.may_disturb_shifting(pin, stuck));
    }
}

/// What a scan cell would take with one input of its multiplexer stuck.
fn next_state(steady: &Steady, cell: &ScanCell, state: Lanes, faulty: PinId, stuck: bool) -> Lanes {
    let connections = steady.connections();
    let netlist = connections.netlist;
    let Some(storage) = netlist[cell.flip_flop].cell.storage() else { return Lanes::default() };
    let at = |pin: PinId| if pin == faulty { Lanes::all(stuck) } else { steady.at(pin) };
    let at_flip_flop = |pin: usize| {
        let pin = cell.flip_flop.pin(pin);
        let net = netlist.net_at(pin).filter(|&net| connections.readers(net).len() == 1);
        match net.and_then(|net| connections.sole_driver(net)) {
            Some(driver) if driver.instance == faulty.instance && driver.instance != cell.flip_flop => {
                let inputs = |input| at(driver.instance.pin(input));
                output_of(&netlist[driver.instance].cell, driver.pin, &inputs, Lanes::default(), false)
            }
            _ => at(pin),
        }
    };
    evaluate(&storage.data, &at_flip_flop, state)
}
