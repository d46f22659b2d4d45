//! One pattern in the good and in a faulty circuit, kept up to date as cells are set, with undo.

use crate::atpg::event_queue::EventQueue;
use crate::atpg::{Fault, FaultModel, Kind, Logic, Network};
use crate::patterns::Care;

/// The lanes of a [`Pair`].
pub const GOOD: u8 = 1;
pub const FAULTY: u8 = 2;
pub const BOTH: u8 = GOOD | FAULTY;

pub type Pair = Logic<u8>;

/// Whether the two circuits surely differ.
pub fn is_error(pair: Pair) -> bool {
    pair.zero & BOTH != 0 && pair.one & BOTH != 0
}

pub fn is_open(pair: Pair) -> bool {
    pair.known() & BOTH != BOTH
}

pub struct State<'a> {
    pub network: &'a Network,
    values: Vec<Pair>,
    /// Each change, with the value before it.
    trail: Vec<(u32, Pair)>,
    queue: EventQueue,
    pub fault: Option<Fault>,
    /// The gates looked at so far: a measure of work that is the same on any machine.
    pub steps: usize,
}

impl<'a> State<'a> {
    pub fn new(model: &'a FaultModel) -> Self {
        let (network, mut values) = (&model.network, Vec::<Pair>::new());
        for node in 0..network.len() as u32 {
            values.push(Logic::gate(
                network.kind(node),
                network.inputs(node).iter().map(|&input| values[input as usize]),
            ));
        }
        Self { network, values, trail: Vec::new(), queue: EventQueue::new(network.len()), fault: None, steps: 0 }
    }

    #[inline]
    pub fn value(&self, node: u32) -> Pair {
        self.values[node as usize]
    }

    /// What a gate sees at each input, fault included.
    #[inline]
    pub fn inputs(&self, gate: u32) -> impl Iterator<Item = (u32, Pair)> + Clone + '_ {
        let (pin, stuck) =
            self.fault.filter(|fault| fault.gate == gate).map_or((None, false), |fault| (fault.pin, fault.stuck));
        let seen = move |(&input, at): (&u32, u32)| {
            (input, if Some(at) == pin { self.value(input).forced(FAULTY, stuck) } else { self.value(input) })
        };
        self.network.inputs(gate).iter().zip(0..).map(seen)
    }

    /// A point to which [`Self::undo_to`] can return.
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn undo_to(&mut self, mark: usize) {
        self.trail.drain(mark..).rev().for_each(|(node, before)| self.values[node as usize] = before);
    }

    /// Whether no cell has the opposite of one of these values.
    pub fn allows(&self, cares: &[Care]) -> bool {
        cares.iter().all(|care| self.value(care.column() as u32).is(!care.value()) & GOOD == 0)
    }

    pub fn assign(&mut self, cares: &[Care]) {
        cares.iter().for_each(|care| self.set(care.column() as u32, Logic::all(care.value())));
        // More known cells cannot change a value that is known already.
        self.settle(is_open);
    }

    /// Returns the mark for [`Self::remove_fault`].
    pub fn inject(&mut self, fault: Fault) -> usize {
        let mark = self.mark();
        self.fault = Some(fault);
        self.queue.push(fault.gate);
        self.settle(|_| true);
        mark
    }

    pub fn remove_fault(&mut self, mark: usize) {
        self.fault = None;
        self.undo_to(mark);
    }

    /// The observed nodes that the fault's errors have reached since it was injected at `mark`.
    pub fn errors_since(&self, mark: usize) -> impl Iterator<Item = u32> + '_ {
        self.trail[mark..]
            .iter()
            .map(|change| change.0)
            .filter(|&node| self.network.point(node).is_some() && is_error(self.value(node)))
    }

    #[inline]
    fn set(&mut self, node: u32, mut value: Pair) {
        if let Some(Fault { pin: None, stuck, .. }) = self.fault.filter(|fault| fault.gate == node) {
            value = value.forced(FAULTY, stuck);
        }
        let before = std::mem::replace(&mut self.values[node as usize], value);
        if before != value {
            self.trail.push((node, before));
            self.network.fanout(node).iter().for_each(|&gate| self.queue.push(gate));
        }
    }

    fn settle(&mut self, may_change: impl Fn(Pair) -> bool) {
        while let Some(node) = self.queue.pop() {
            self.steps += 1;
            let (kind, value) = (self.network.kind(node), self.value(node));
            if !may_change(value) {
                continue;
            }
            if self.fault.is_some_and(|fault| fault.gate == node) {
                self.set(
                    node,
                    if kind == Kind::Cell { value } else { Logic::gate(kind, self.inputs(node).map(|input| input.1)) },
                );
            } else {
                self.set(node, Logic::gate(kind, self.network.inputs(node).iter().map(|&input| self.value(input))));
            }
        }
    }
}
