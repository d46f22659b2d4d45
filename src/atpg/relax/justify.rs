//! Justification, or X-identification: finds the few cells of a pattern that a fault's detection rests on.
//!
//! It compares a `full` pattern that detects the fault with the `kept` part of it, which is paid for already. A first
//! walk prices each value behind the observed points by the cells that it would add. A second walks back from the
//! cheapest point. Where one controlling input is enough to justify a gate, it takes the cheapest.

use std::collections::BinaryHeap;

use super::implication::{BOTH, FAULTY, GOOD, Implication, Input, is_error};
use crate::atpg::Kind;
use crate::patterns::{Care, Cube};

/// A node's value in the good or in the faulty circuit. Facts nearer to the outputs are greater.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Fact {
    node: u32,
    lane: u8,
}

impl Fact {
    fn good(node: u32) -> Self {
        Self { node, lane: GOOD }
    }

    fn faulty(node: u32) -> Self {
        Self { node, lane: FAULTY }
    }

    /// The same node in the other circuit.
    fn twin(self) -> Self {
        Self { node: self.node, lane: self.lane ^ BOTH }
    }

    fn index(self) -> usize {
        2 * self.node as usize + usize::from(self.lane == FAULTY)
    }
}

/// The values at a gate's inputs that a fact follows from.
#[derive(Clone, Copy)]
struct Reasons<'s> {
    full: &'s Implication<'s>,
    fact: Fact,
    /// The gate's controlling value, if an input has it.
    controlled_by: Option<bool>,
}

impl<'s> Reasons<'s> {
    #[inline]
    fn of(full: &'s Implication<'s>, fact: Fact) -> Self {
        let is_on_an_input = |&value: &bool| full.inputs(fact.node).any(|input| input.value.is(value) & fact.lane != 0);
        let controlled_by = full.network.kind(fact.node).controlling().filter(is_on_an_input);
        Self { full, fact, controlled_by }
    }

    fn one_is_enough(self) -> bool {
        self.controlled_by.is_some()
    }

    #[inline]
    fn facts(self) -> impl Iterator<Item = Fact> + 's {
        let Self { full, fact, controlled_by } = self;
        let fault_here = if fact.lane == FAULTY { full.fault_at(fact.node) } else { None };
        let is_reason = move |input: &Input| {
            // The fault's own effect needs no reason. On the output, it hides every input.
            let is_overridden = fault_here.is_some_and(|fault| fault.pin.is_none_or(|pin| pin == input.pin));
            !is_overridden && controlled_by.is_none_or(|value| input.value.is(value) & fact.lane != 0)
        };
        // Before the fault's gate, the two circuits are one.
        let faulty_gate = full.fault.map_or(u32::MAX, |fault| fault.gate);
        full.inputs(fact.node).filter(is_reason).map(move |input| {
            let lane = if input.node < faulty_gate { GOOD } else { fact.lane };
            Fact { node: input.node, lane }
        })
    }
}

/// What is known of a fact.
#[derive(Clone, Copy, Default)]
struct Note {
    /// The justification that wrote this, so that a new one has nothing to clear.
    round: u32,
    /// An estimate of the cells that the fact rests on, beyond those already kept.
    cost: u32,
    /// It is kept or has been chosen, so it costs nothing more.
    is_needed: bool,
}

/// A step of a depth-first walk.
enum Visit {
    Enter(Fact),
    /// The fact's reasons have their prices.
    Leave(Fact),
}

pub struct Justifier {
    notes: Vec<Note>,
    round: u32,
}

impl Justifier {
    pub fn new(nodes: usize) -> Self {
        Self { notes: vec![Note::default(); 2 * nodes], round: 0 }
    }

    /// The cells of `full` that `kept` lacks to detect the fault, which both have, at one of the `points`.
    pub fn justify(&mut self, full: &Implication, kept: &Implication, points: &[u32]) -> Option<Cube> {
        self.round += 1;
        let point = points.iter().copied().min_by_key(|&point| self.price_error(full, kept, point))?;
        let mut goals = vec![Fact::faulty(point), Fact::good(point)];
        let fault = full.fault?;
        if let Some(earlier) = fault.preconditions().find(|&node| full.is_good(node, fault.stuck)) {
            self.price(full, kept, Fact::good(earlier));
            goals.push(Fact::good(earlier));
        }
        Some(self.cells_behind(full, goals))
    }

    /// An error needs the node's value in both circuits.
    fn price_error(&mut self, full: &Implication, kept: &Implication, node: u32) -> u32 {
        let good = self.price(full, kept, Fact::good(node));
        let faulty = self.price(full, kept, Fact::faulty(node));
        good.saturating_add(faulty)
    }

    /// Notes the cost of a fact and of all that it follows from, and returns the first.
    fn price(&mut self, full: &Implication, kept: &Implication, root: Fact) -> u32 {
        let mut stack = vec![Visit::Enter(root)];
        while let Some(visit) = stack.pop() {
            match visit {
                Visit::Enter(fact) if self.notes[fact.index()].round == self.round => {}
                Visit::Enter(fact) if kept.value(fact.node).known() & fact.lane != 0 => {
                    self.notes[fact.index()] = Note { round: self.round, cost: 0, is_needed: true };
                }
                Visit::Enter(fact) => {
                    stack.push(Visit::Leave(fact));
                    stack.extend(Reasons::of(full, fact).facts().map(Visit::Enter));
                }
                Visit::Leave(fact) => {
                    let cost = self.cost_from_reasons(full, fact);
                    self.notes[fact.index()] = Note { round: self.round, cost, is_needed: false };
                }
            }
        }
        self.cost(root)
    }

    fn cost_from_reasons(&self, full: &Implication, fact: Fact) -> u32 {
        let reasons = Reasons::of(full, fact);
        let costs = reasons.facts().map(|reason| self.cost(reason));
        if reasons.one_is_enough() {
            return costs.min().unwrap_or(0);
        }
        let own_cost = u32::from(full.network.kind(fact.node) == Kind::Cell);
        costs.fold(own_cost, u32::saturating_add)
    }

    fn cost(&self, fact: Fact) -> u32 {
        let note = self.notes[fact.index()];
        if note.is_needed { 0 } else { note.cost }
    }

    /// The cells that justify the `goals`, which have been priced.
    fn cells_behind(&mut self, full: &Implication, mut goals: Vec<Fact>) -> Cube {
        let mut cares = Vec::new();
        let mut choices = BinaryHeap::new();
        loop {
            // Facts that leave no choice come first, so that the choices can lean on them.
            while let Some(fact) = goals.pop() {
                let note = &mut self.notes[fact.index()];
                if note.is_needed {
                    continue;
                }
                note.is_needed = true;
                let reasons = Reasons::of(full, fact);
                if full.network.kind(fact.node) == Kind::Cell {
                    cares.push(Care::new(fact.node as usize, full.is_good(fact.node, true)));
                } else if reasons.one_is_enough() && reasons.facts().count() > 1 {
                    choices.push(fact);
                } else {
                    goals.extend(reasons.facts());
                }
            }
            let Some(choice) = choices.pop() else { return cares.into_iter().collect() };
            goals.extend(self.cheapest_reason(full, choice));
        }
    }

    fn cheapest_reason(&self, full: &Implication, fact: Fact) -> Option<Fact> {
        Reasons::of(full, fact).facts().min_by_key(|&reason| {
            let cost = self.cost(reason);
            let shared_cost = if self.is_needed_in_twin(full, reason) { 0 } else { cost };
            (shared_cost, cost)
        })
    }

    /// A fact costs next to nothing if the same value is already needed in the other circuit.
    fn is_needed_in_twin(&self, full: &Implication, fact: Fact) -> bool {
        let twin = self.notes[fact.twin().index()];
        twin.round == self.round && twin.is_needed && !is_error(full.value(fact.node))
    }
}
