//! The values that every test for a fault must have: those that excite it, and those of unique sensitization.
//!
//! A node's *dominator* is the first gate that all its paths to the observed points pass. Each input of that gate
//! which the node cannot reach must let the error through, and so on from there.

use super::aig::{Aig, Literal};
use crate::atpg::{EventQueue, Fault, FaultModel, Network};

/// A dominator is looked for among this many gates behind a stem. Few stems that spread further have one.
const MAX_GATES_BETWEEN: usize = 64;
/// The walk from a fault ends after this many dominators, so that deep logic does not take quadratic time.
const MAX_DOMINATORS: usize = 64;

#[derive(Clone, Copy)]
struct Dominator {
    gate: u32,
    /// A bit for each of its first 32 pins that the error cannot reach.
    side_pins: u32,
}

impl Dominator {
    fn new(network: &Network, gate: u32, is_reached: impl Fn(u32, u32) -> bool) -> Self {
        let mut side_pins = 0;
        for (&input, pin) in network.inputs(gate).iter().zip(0..u32::BITS) {
            side_pins |= u32::from(!is_reached(input, pin)) << pin;
        }
        Self { gate, side_pins }
    }
}

/// By node.
pub struct Dominators(Vec<Option<Dominator>>);

impl Dominators {
    pub fn new(network: &Network) -> Self {
        let mut queue = EventQueue::new(network.len());
        let mut reached = Vec::new();
        Self(network.nodes().map(|node| dominator_of(network, node, &mut queue, &mut reached)).collect())
    }

    /// Hands `visit` the fault's necessary assignments, until it gives false. Says whether it never did.
    #[inline]
    pub fn all_needs(
        &self,
        model: &FaultModel,
        aig: &Aig,
        fault: &Fault,
        mut visit: impl FnMut(Literal) -> bool,
    ) -> bool {
        let network = &model.network;
        if !visit(aig.signal(model.line(fault)).is(!fault.stuck)) {
            return false;
        }
        if !fault.earlier.is_none_or(|node| visit(aig.signal(node).is(fault.stuck))) {
            return false;
        }
        let first = match fault.pin {
            Some(faulty_pin) => Some(Dominator::new(network, fault.gate, |_, pin| pin == faulty_pin)),
            None => self.0[fault.gate as usize],
        };
        let dominators = std::iter::successors(first, |dominator| self.0[dominator.gate as usize]);
        for Dominator { gate, side_pins } in dominators.take(MAX_DOMINATORS) {
            let Some(controlling) = network.kind(gate).controlling() else { continue };
            for (&input, pin) in network.inputs(gate).iter().zip(0..u32::BITS) {
                if side_pins >> pin & 1 == 1 && !visit(aig.signal(input).is(!controlling)) {
                    return false;
                }
            }
        }
        true
    }
}

/// Spreads from the node in order. A gate dominates it if no other waits when that one's turn comes.
fn dominator_of(network: &Network, node: u32, queue: &mut EventQueue, reached: &mut Vec<u32>) -> Option<Dominator> {
    if network.fanout(node).len() > MAX_GATES_BETWEEN {
        return None;
    }
    reached.clear();
    let mut gate = node;
    let mut furthest = node;
    while reached.len() < MAX_GATES_BETWEEN && network.point(gate).is_none() {
        reached.push(gate);
        for &reader in network.fanout(gate) {
            queue.push(reader);
            furthest = furthest.max(reader);
        }
        gate = queue.pop()?;
        if gate == furthest {
            return Some(Dominator::new(network, gate, |input, _| reached.binary_search(&input).is_ok()));
        }
    }
    queue.clear();
    None
}
