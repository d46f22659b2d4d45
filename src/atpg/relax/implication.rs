//! Forward implication: one pattern in the good and in a faulty circuit, kept up to date as cells are set.
//!
//! It is event-driven, and logs each change so that it can be undone. A node's two values stand for those of
//! the D-calculus: 1 in the good circuit and 0 in the faulty one is D, and the reverse is D'. Either is an *error*.

use crate::atpg::event_queue::EventQueue;
use crate::atpg::{Fault, Kind, Logic, Network};
use crate::patterns::Care;

/// A node's value in the two circuits, a lane for each.
pub type Pair = Logic<u8>;

/// The lanes of a [`Pair`].
pub const GOOD: u8 = 1;
pub const FAULTY: u8 = 2;
pub const BOTH: u8 = GOOD | FAULTY;

/// Whether the two circuits surely differ.
pub fn is_error(pair: Pair) -> bool {
    pair.zero & BOTH != 0 && pair.one & BOTH != 0
}

/// Whether either circuit still has an X.
fn is_open(pair: Pair) -> bool {
    pair.known() & BOTH != BOTH
}

/// One input of a gate.
#[derive(Clone, Copy)]
pub struct Input {
    pub pin: u32,
    /// What drives it.
    pub node: u32,
    /// What the gate sees, a fault on the pin included.
    pub value: Pair,
}

struct Change {
    node: u32,
    before: Pair,
}

pub struct Implication<'a> {
    pub network: &'a Network,
    values: Vec<Pair>,
    trail: Vec<Change>,
    queue: EventQueue,
    pub fault: Option<Fault>,
}

impl<'a> Implication<'a> {
    /// With no cell set, and no fault.
    pub fn new(network: &'a Network) -> Self {
        let mut values: Vec<Pair> = Vec::with_capacity(network.len());
        for node in network.nodes() {
            values.push(network.evaluate(node, &values));
        }
        Self { network, values, trail: Vec::new(), queue: EventQueue::new(network.len()), fault: None }
    }

    #[inline]
    pub fn value(&self, node: u32) -> Pair {
        self.values[node as usize]
    }

    /// Whether the node is known to have this value in the good circuit.
    #[inline]
    pub fn is_good(&self, node: u32, value: bool) -> bool {
        self.value(node).is(value) & GOOD != 0
    }

    /// The fault, if it is on this gate's output or one of its inputs.
    #[inline]
    pub fn fault_at(&self, gate: u32) -> Option<Fault> {
        self.fault.filter(|fault| fault.gate == gate)
    }

    #[inline]
    pub fn inputs(&self, gate: u32) -> impl Iterator<Item = Input> + '_ {
        let fault = self.fault_at(gate);
        let faulty_pin = fault.and_then(|fault| fault.pin);
        let stuck = fault.is_some_and(|fault| fault.stuck);
        self.network.inputs(gate).iter().zip(0..).map(move |(&node, pin)| {
            let driven = self.value(node);
            let value = if Some(pin) == faulty_pin { driven.forced(FAULTY, stuck) } else { driven };
            Input { pin, node, value }
        })
    }

    /// Takes the value from every cell.
    pub fn clear(&mut self) {
        self.undo_to(0);
    }

    fn undo_to(&mut self, mark: usize) {
        for change in self.trail.drain(mark..).rev() {
            self.values[change.node as usize] = change.before;
        }
    }

    /// Sets cells, and implies what follows.
    pub fn assign(&mut self, cares: &[Care]) {
        for care in cares {
            self.set(care.column() as u32, Logic::all(care.value()));
        }
        // More known cells cannot change a value that is known already.
        self.imply(is_open);
    }

    /// Returns the mark for [`Self::remove_fault`].
    pub fn inject(&mut self, fault: Fault) -> usize {
        let mark = self.trail.len();
        self.fault = Some(fault);
        self.queue.push(fault.gate);
        self.imply(|_| true);
        mark
    }

    pub fn remove_fault(&mut self, mark: usize) {
        self.fault = None;
        self.undo_to(mark);
    }

    /// The observed nodes that the fault's errors have reached since it was injected at `mark`.
    pub fn errors_since(&self, mark: usize) -> impl Iterator<Item = u32> + '_ {
        let changed = self.trail[mark..].iter().map(|change| change.node);
        changed.filter(|&node| self.network.point(node).is_some() && is_error(self.value(node)))
    }

    #[inline]
    fn set(&mut self, node: u32, mut value: Pair) {
        if let Some(Fault { pin: None, stuck, .. }) = self.fault_at(node) {
            value = value.forced(FAULTY, stuck);
        }
        let before = std::mem::replace(&mut self.values[node as usize], value);
        if before != value {
            self.trail.push(Change { node, before });
            self.queue.push_all(self.network.fanout(node));
        }
    }

    /// Evaluates the waiting gates whose values `may_change`, and those that they change in turn.
    fn imply(&mut self, may_change: impl Fn(Pair) -> bool) {
        while let Some(node) = self.queue.pop() {
            let before = self.value(node);
            if !may_change(before) {
                continue;
            }
            let kind = self.network.kind(node);
            let value = if self.fault_at(node).is_none() {
                self.network.evaluate(node, &self.values)
            } else if kind == Kind::Cell {
                before
            } else {
                Logic::gate(kind, self.inputs(node).map(|input| input.value))
            };
            self.set(node, value);
        }
    }
}
