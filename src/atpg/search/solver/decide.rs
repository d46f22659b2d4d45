//! The search itself: justifies one gate of the J-frontier after another.

use super::equations::{Admission, Equations};
use super::{Reason, Solver};
use crate::atpg::search::aig::{Gate, Literal, add_costs};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Answer {
    /// Every value is justified.
    Solved,
    Unsatisfiable,
    GaveUp,
}

/// What the search gives values to.
#[derive(Clone, Copy, PartialEq)]
pub enum Decide {
    /// The inputs of the gate in hand, as the D-algorithm does. That soon proves that there is no test.
    Gates,
    /// Cells, as PODEM does. That suits arithmetic, where few values of the inner gates can occur together.
    Cells,
}

/// Gates from the latest conflicts come first, and then those nearest to the outputs.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Urgency {
    activity: u32,
    literal: Literal,
}

impl Solver<'_> {
    /// Justifies the assumptions, with only such cells as the `equations` allow.
    pub fn solve(&mut self, decide: Decide, max_conflicts: usize, equations: Option<&mut Equations>) -> Answer {
        let mut admission = equations.map(|equations| Admission::new(equations, self.kept));
        let mut conflicts = 0;
        // The gates of the frontier up to here have been put on the agenda.
        let mut listed = 0;
        self.agenda.clear();
        self.activity.clear();
        loop {
            if self.propagate() && admission.as_mut().is_none_or(|admission| admission.admits_new_cells(self)) {
                self.list_frontier(listed);
                listed = self.frontier.len();
                let Some(decision) = self.next_decision(decide) else { return Answer::Solved };
                self.decisions.push(self.trail.len());
                self.assign(decision, Reason::Given);
                continue;
            }
            if self.decisions.is_empty() {
                return Answer::Unsatisfiable;
            }
            if conflicts == max_conflicts {
                return Answer::GaveUp;
            }
            conflicts += 1;
            let length = self.learn_and_jump_back();
            if let Some(admission) = &mut admission {
                admission.undo_to(length);
            }
            self.agenda.clear();
            listed = 0;
        }
    }

    fn list_frontier(&mut self, first: usize) {
        for &place in &self.frontier[first..] {
            let literal = self.trail[place as usize].literal;
            if !self.is_justified(literal) {
                self.agenda.push(Urgency { activity: self.activity.of(literal), literal });
            }
        }
    }

    fn next_decision(&mut self, decide: Decide) -> Option<Literal> {
        loop {
            let urgent = self.agenda.pop()?;
            if self.is_justified(urgent.literal) {
                continue;
            }
            let choice = self.easiest_justification(urgent.literal);
            if decide == Decide::Gates {
                return Some(choice);
            }
            // One cell seldom justifies the gate.
            self.agenda.push(urgent);
            return Some(self.backtrace(choice));
        }
    }

    /// A value for a cell that is a step towards an open `objective`.
    fn backtrace(&self, mut objective: Literal) -> Literal {
        let is_open = |literal: Literal| !self.is_true(literal) && !self.is_false(literal);
        loop {
            let is_zero = objective.is_complement();
            objective = match self.gate_of(objective) {
                Gate::Input => return objective,
                // Both are needed, so the harder comes first.
                Gate::And(a, b) if !is_zero => std::cmp::max_by_key(a, b, |&input| (is_open(input), self.cost(input))),
                Gate::And(a, b) if !is_open(a) => !b,
                Gate::And(a, b) if !is_open(b) => !a,
                Gate::Xor(a, b) if !is_open(a) => b.is(self.is_true(a) == is_zero),
                Gate::Xor(a, b) if !is_open(b) => a.is(self.is_true(b) == is_zero),
                Gate::And(..) | Gate::Xor(..) => self.easiest_justification(objective),
            };
        }
    }

    /// A value for one input of an unjustified gate, from which the rest follows.
    fn easiest_justification(&self, literal: Literal) -> Literal {
        let price = |choice: Literal, cost: u32| match self.detour {
            0 => cost,
            detour => scrambled(choice.index() as u32, detour),
        };
        match self.gate_of(literal) {
            Gate::Input => unreachable!("a cell needs no justification"),
            Gate::And(a, b) => std::cmp::min_by_key(!a, !b, |&choice| price(choice, self.cost(choice))),
            Gate::Xor(a, b) => std::cmp::min_by_key(a, !a, |&choice| {
                let follows = b.is((choice == a) == literal.is_complement());
                price(choice, add_costs(self.cost(choice), self.cost(follows)))
            }),
        }
    }
}

/// A rank for each number, which is another for each detour.
pub fn scrambled(number: u32, detour: u32) -> u32 {
    crc32fast::hash(&number.wrapping_mul(2 * detour + 1).to_le_bytes())
}
