//! Detection by implication: a stuck pin is detected if it forces another pin to a value that is.
//!
//! From pins whose faults are known to be detected, this works back through the cells that drive them.

use super::analysis::Analysis;
use crate::netlist::library::{Behaviour, Direction};
use crate::netlist::simulate::{Lanes, PinTable, Steady, constant, evaluate, output_of};
use crate::netlist::{InstanceId, NetId, PinId};

/// For each pin, whether it is detected when stuck at 0, and at 1.
pub type Detections = PinTable<[bool; 2]>;

/// When a fault on a net counts as the same fault on one of its readers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fanout {
    /// Whatever else it reaches, as nothing can cancel an error in bypass.
    Any,
    /// If no other reader matters between captures.
    AloneInShift,
    /// If it has no other reader.
    Alone,
}

#[derive(Clone, Copy)]
struct Claim {
    pin: PinId,
    stuck: bool,
    /// Whether it holds only while other pins keep their constants.
    needs_constants: bool,
}

pub struct Implication<'a> {
    analysis: &'a Analysis<'a>,
    steady: &'a Steady<'a>,
    fanout: Fanout,
    detections: Detections,
    /// Outputs whose cells are yet to be looked at.
    waiting: Vec<Claim>,
}

impl<'a> Implication<'a> {
    pub fn new(analysis: &'a Analysis<'a>, steady: &'a Steady<'a>, fanout: Fanout) -> Self {
        let detections = PinTable::new(analysis.connections.netlist, [false; 2]);
        Self { analysis, steady, fanout, detections, waiting: Vec::new() }
    }

    fn claim_inputs(
        &mut self,
        instance: InstanceId,
        needs_constants: bool,
        is_detected: impl Fn(&dyn Fn(usize) -> Lanes) -> bool,
    ) {
        let steady = self.steady;
        for (input, _) in self.analysis.connections.netlist[instance].connections(Direction::Input) {
            for stuck in [false, true] {
                let among_constants = |pin| if pin == input { Lanes::all(stuck) } else { steady.at(instance.pin(pin)) };
                let alone = |pin| if pin == input { Lanes::all(stuck) } else { Lanes::default() };
                if is_detected(&among_constants) {
                    let needs_constants = needs_constants || !is_detected(&alone);
                    self.claim_input(Claim { pin: instance.pin(input), stuck, needs_constants });
                }
            }
        }
    }

    /// Claims each fault on an input of `instance` for which `is_detected` holds of its pins.
    pub fn detect_inputs(&mut self, instance: InstanceId, is_detected: impl Fn(&dyn Fn(usize) -> Lanes) -> bool) {
        self.claim_inputs(instance, false, is_detected);
    }

    /// Claims the fault of whatever drives a net.
    pub fn detect_net(&mut self, net: NetId, stuck: bool) {
        if let Some(pin) = self.analysis.connections.sole_driver(net) {
            self.claim_output(Claim { pin, stuck, needs_constants: false });
        }
    }

    /// Returns whether it is new.
    fn record(&mut self, claim: Claim) -> bool {
        !std::mem::replace(&mut self.detections[claim.pin][usize::from(claim.stuck)], true)
    }

    fn claim_input(&mut self, claim: Claim) {
        let connections = self.analysis.connections;
        let Some(net) = connections.netlist.net_at(claim.pin) else { return };
        let Some(driver) = connections.sole_driver(net) else {
            self.record(claim);
            return;
        };
        if !self.record(claim) || self.detections[driver][usize::from(claim.stuck)] {
            return;
        }
        // A constant that is flipped may flip the constants that the claim needs.
        let keeps_constants = !claim.needs_constants || constant(self.steady.of(net)).is_none();
        if self.fanout == Fanout::Any && keeps_constants || self.is_alone(claim.pin, connections.readers(net)) {
            self.claim_output(Claim { pin: driver, ..claim });
        }
    }

    /// Whether none of the `others` counts, but for `pin` itself.
    fn is_alone(&self, pin: PinId, others: &[PinId]) -> bool {
        let matters =
            |other: PinId| self.analysis.is_in_block(other.instance) || self.analysis.between_captures.cone.has(other);
        others.iter().all(|&other| other == pin || self.fanout != Fanout::Alone && !matters(other))
    }

    fn claim_output(&mut self, claim: Claim) {
        if self.record(claim) {
            self.waiting.push(claim);
        }
    }

    pub fn finish(mut self) -> Detections {
        let netlist = self.analysis.connections.netlist;
        while let Some(Claim { pin, needs_constants, .. }) = self.waiting.pop() {
            let instance = &netlist[pin.instance];
            let cell = &instance.cell;
            let outputs = instance.connections(Direction::Output);
            let read = outputs.filter(|&(_, net)| !self.analysis.connections.readers(net).is_empty());
            let read: Vec<PinId> = read.map(|(output, _)| pin.instance.pin(output)).collect();
            if cell.is_flip_flop() || self.analysis.is_in_block(pin.instance) || !self.is_alone(pin, &read) {
                continue;
            }
            let detected = self.detections[pin];
            self.claim_inputs(pin.instance, needs_constants, |pins| {
                match constant(output_of(cell, pin.pin, &pins, Lanes::default(), true)) {
                    Some(value) => detected[usize::from(value)],
                    None => detected == [true; 2] && is_shut(&cell.behaviour, pins),
                }
            });
        }
        self.detections
    }
}

/// Whether a latch keeps the value that it powered up with, whichever that is.
fn is_shut(behaviour: &Behaviour, pins: &dyn Fn(usize) -> Lanes) -> bool {
    let Behaviour::Latch(storage) = behaviour else { return false };
    constant(evaluate(&storage.clock, &pins, Lanes::default())) == Some(false)
        && storage.asynchronous_levels(&pins) == [Some(false); 2]
}
