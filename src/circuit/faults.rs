//! The faults of a circuit, and the network in which they are tested.

use super::{Circuit, Kind, Network};
use crate::spec::FaultKind;

/// A line stuck at a value. For a transition fault that is in the second cycle, and only if the line had that value in the first.
#[derive(Debug, Clone, Copy)]
pub struct Fault {
    pub gate: u32,
    /// One of the gate's inputs, or else its output.
    pub pin: Option<u32>,
    pub stuck: bool,
    /// The node that the line is in the first cycle.
    pub earlier: Option<u32>,
}

pub struct FaultModel<'a> {
    pub circuit: &'a Circuit,
    pub kind: FaultKind,
    /// The circuit's own; or for launch on capture, that and then a copy for the second cycle.
    pub network: Network,
    /// One of each set of equivalent faults.
    pub faults: Vec<Fault>,
    pub uncollapsed: usize,
}

impl<'a> FaultModel<'a> {
    pub fn new(circuit: &'a Circuit, kind: FaultKind) -> Self {
        let single = &circuit.network;
        let shift = if kind == FaultKind::Transition { single.len() as u32 } else { 0 };
        // A fault on a gate's input is left out if one on its output is the same fault.
        let is_kept = |gate: u32, stuck: bool| {
            !matches!(single.kind(gate), Kind::Buf | Kind::Not)
                && (kind == FaultKind::Transition || single.kind(gate).controlling() != Some(stuck))
        };
        let (mut faults, mut uncollapsed) = (Vec::new(), 0);
        for (gate, stuck) in (0..single.len() as u32).flat_map(|gate| [(gate, false), (gate, true)]) {
            let fault = |pin, line: u32| Fault { gate: gate + shift, pin, stuck, earlier: (shift > 0).then_some(line) };
            let is_line = |node: u32| !matches!(single.kind(node), Kind::Zero | Kind::One | Kind::Unknown);
            let branches = single
                .inputs(gate)
                .iter()
                .zip(0..)
                .filter(|&(&input, _)| single.fanout(input).len() > 1 && is_line(input));
            uncollapsed += branches.clone().count() + usize::from(is_line(gate) && single.point(gate).is_none());
            faults.extend(branches.filter(|_| is_kept(gate, stuck)).map(|(&input, pin)| fault(Some(pin), input)));
            faults.extend(
                (is_line(gate) && !matches!(*single.fanout(gate), [only] if !is_kept(only, stuck)))
                    .then(|| fault(None, gate)),
            );
        }
        Self {
            circuit,
            kind,
            network: if shift > 0 { two_cycles(circuit) } else { single.clone() },
            faults,
            uncollapsed,
        }
    }

    /// The capture cycles of a pattern.
    pub fn captures(&self) -> usize {
        self.network.len() / self.circuit.network.len()
    }

    /// The node that the faulty line carries.
    pub fn line(&self, fault: &Fault) -> u32 {
        fault.pin.map_or(fault.gate, |pin| self.network.inputs(fault.gate)[pin as usize])
    }

    /// The fault's gate in the circuit itself.
    pub fn gate_of(&self, fault: &Fault) -> u32 {
        fault.gate % self.circuit.network.len() as u32
    }

    /// `net/0` for a net, or `net->gate/0` for one branch of it.
    pub fn name(&self, fault: &Fault) -> String {
        let name = |node: u32| &self.circuit.names[node as usize % self.circuit.network.len()];
        let ending = match self.kind {
            FaultKind::StuckAt => ["0", "1"],
            FaultKind::Transition => ["rise", "fall"],
        }[usize::from(fault.stuck)];
        match fault.pin {
            None => format!("{}/{ending}", name(fault.gate)),
            Some(_) => format!("{}->{}/{ending}", name(self.line(fault)), name(fault.gate)),
        }
    }
}

/// In the second cycle the flip-flops hold what they captured, and the inputs' wrapper cells what they held.
fn two_cycles(circuit: &Circuit) -> Network {
    let (single, mut double) = (&circuit.network, Network::default());
    let shift = single.len() as u32;
    (0..shift).for_each(|node| _ = double.push(single.kind(node), single.inputs(node).iter().copied()));
    for node in 0..shift {
        match (node as usize).checked_sub(circuit.primary_inputs) {
            None => double.push(Kind::Buf, [node]),
            Some(flip_flop) if single.kind(node) == Kind::Cell => double.push(Kind::Buf, [single.observed[flip_flop]]),
            Some(_) => double.push(single.kind(node), single.inputs(node).iter().map(|input| input + shift)),
        };
    }
    double.finish(single.observed.iter().map(|node| node + shift).collect())
}
