//! Finds the few cells of a pattern that a fault's detection rests on.

use super::state::{FAULTY, GOOD, State};
use crate::atpg::Kind;
use crate::patterns::{Care, Cube};

/// A node's value in the good or in the faulty circuit.
type Fact = (u32, u8);

#[derive(Clone, Copy, Default)]
struct Note {
    visit: u32,
    /// An estimate of the cells that the fact rests on, beyond those already kept.
    cost: u32,
    is_needed: bool,
}

pub struct Explainer {
    notes: Vec<Note>,
    visit: u32,
}

fn index((node, lane): Fact) -> usize {
    2 * node as usize + usize::from(lane == FAULTY)
}

/// The facts that a fact follows from, and whether any one of them is enough. A fault's own effect needs none.
fn reasons<'s>(full: &'s State, (node, lane): Fact) -> (impl Iterator<Item = Fact> + 's, bool) {
    let site = full.fault.filter(|fault| lane == FAULTY && fault.gate == node).map(|fault| fault.pin);
    let deciding = full
        .network
        .kind(node)
        .controlling()
        .filter(|&value| full.inputs(node).any(|input| input.1.is(value) & lane != 0));
    let inputs = full.inputs(node).zip(0..).filter(move |&((_, pair), pin)| {
        site.is_none_or(|site| site.is_some_and(|site| site != pin))
            && deciding.is_none_or(|value| pair.is(value) & lane != 0)
    });
    // Before the fault's gate, the two circuits are one.
    let gate = full.fault.map_or(u32::MAX, |fault| fault.gate);
    (inputs.map(move |((input, _), _)| (input, if input < gate { GOOD } else { lane })), deciding.is_some())
}

impl Explainer {
    pub fn new(nodes: usize) -> Self {
        Self { notes: vec![Note::default(); 2 * nodes], visit: 0 }
    }

    fn cost(&self, fact: Fact) -> u32 {
        let note = self.notes[index(fact)];
        if note.is_needed { 0 } else { note.cost }
    }

    fn price(&mut self, full: &State, kept: &State, root: Fact) -> u32 {
        let mut stack = vec![(root, false)];
        while let Some((fact, is_ready)) = stack.pop() {
            let is_kept = kept.value(fact.0).known() & fact.1 != 0;
            if self.notes[index(fact)].visit == self.visit {
                continue;
            }
            let (reasons, any) = reasons(full, fact);
            let cost = if is_kept {
                0
            } else if !is_ready {
                stack.push((fact, true));
                stack.extend(reasons.map(|reason| (reason, false)));
                continue;
            } else if any {
                reasons.map(|reason| self.cost(reason)).min().unwrap_or(0)
            } else {
                reasons.fold(u32::from(full.network.kind(fact.0) == Kind::Cell), |sum, reason| {
                    sum.saturating_add(self.cost(reason))
                })
            };
            self.notes[index(fact)] = Note { visit: self.visit, cost, is_needed: is_kept };
        }
        self.cost(root)
    }

    /// The cells of `full` that `kept` lacks to detect the fault, which both have, at one of the `points`.
    pub fn explain(&mut self, full: &State, kept: &State, points: &[u32]) -> Option<Cube> {
        self.visit += 1;
        let mut both = |&point: &u32| {
            self.price(full, kept, (point, GOOD)).saturating_add(self.price(full, kept, (point, FAULTY)))
        };
        let point = points.iter().copied().min_by_key(|point| both(point))?;
        let mut stack = vec![(point, FAULTY), (point, GOOD)];
        if let Some(earlier) = full.fault?.earlier {
            self.price(full, kept, (earlier, GOOD));
            stack.push((earlier, GOOD));
        }
        // Facts that leave no choice come first, so that the choices can lean on them.
        let (mut cares, mut choices) = (Vec::new(), std::collections::BinaryHeap::new());
        loop {
            let Some(fact) = stack.pop() else {
                let Some(choice) = choices.pop() else { return Some(cares.into_iter().collect()) };
                let in_either =
                    |reason: &Fact| (self.cost(*reason).min(self.shared_cost(full, *reason)), self.cost(*reason));
                stack.extend(reasons(full, choice).0.min_by_key(in_either));
                continue;
            };
            if std::mem::replace(&mut self.notes[index(fact)].is_needed, true) {
                continue;
            }
            let (because, any) = reasons(full, fact);
            if full.network.kind(fact.0) == Kind::Cell {
                cares.push(Care::new(fact.0 as usize, full.value(fact.0).one & GOOD != 0));
            } else if any && because.count() > 1 {
                choices.push(fact);
            } else {
                stack.extend(reasons(full, fact).0);
            }
        }
    }

    /// A fact costs next to nothing if the same value is already needed in the other circuit.
    fn shared_cost(&self, full: &State, (node, lane): Fact) -> u32 {
        let twin = self.notes[index((node, lane ^ GOOD ^ FAULTY))];
        if twin.visit == self.visit && twin.is_needed && !super::state::is_error(full.value(node)) {
            0
        } else {
            u32::MAX
        }
    }
}
