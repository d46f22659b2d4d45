//! Conflict analysis: learns the clause of the first unique implication point, and jumps back to where it applies.

use super::{Assignment, Reason, Solver};
use crate::atpg::search::aig::Literal;

/// Which variables took part in the latest conflicts. The search justifies those first.
#[derive(Default)]
pub struct Activity {
    /// By variable: the number of the last conflict that it was in.
    last_conflict: Vec<u32>,
    /// The variables for which that is not zero.
    involved: Vec<u32>,
    conflicts: u32,
}

impl Activity {
    pub fn clear(&mut self) {
        for variable in self.involved.drain(..) {
            self.last_conflict[variable as usize] = 0;
        }
        self.conflicts = 0;
    }

    #[inline]
    pub fn of(&self, literal: Literal) -> u32 {
        if self.conflicts == 0 { 0 } else { self.last_conflict[literal.variable()] }
    }

    fn begin_conflict(&mut self, variables: usize) {
        self.conflicts += 1;
        self.last_conflict.resize(variables, 0);
    }

    fn is_in_conflict(&self, literal: Literal) -> bool {
        self.of(literal) == self.conflicts
    }

    fn add_to_conflict(&mut self, literal: Literal) {
        let before = std::mem::replace(&mut self.last_conflict[literal.variable()], self.conflicts);
        if before == 0 {
            self.involved.push(literal.variable() as u32);
        }
    }
}

impl Solver<'_> {
    /// After a conflict that some decision led to. Returns the length to which it cut the trail.
    pub(super) fn learn_and_jump_back(&mut self) -> usize {
        let mut clause = self.learned_clause();
        let Some(latest) = (1..clause.len()).max_by_key(|&at| self.place(clause[at])) else {
            let length = self.jump_back_to(0);
            self.assign(clause[0], Reason::Given);
            return length;
        };
        // The clause watches the two literals that lose their values first.
        clause.swap(1, latest);
        let place = self.place(clause[1]);
        let length = self.jump_back_to(self.decisions.partition_point(|&decision| decision <= place));
        let id = self.clauses.add(&clause);
        self.assign(clause[0], Reason::Clause(id));
        length
    }

    /// Keeps this many decisions.
    fn jump_back_to(&mut self, level: usize) -> usize {
        let length = self.decisions[level];
        self.unassign_from(length);
        self.decisions.truncate(level);
        length
    }

    /// Replaces the conflict's literals by their reasons until only one is from the last decision on. The clause has
    /// the complement of that one first. It leaves out what was true before any decision.
    fn learned_clause(&mut self) -> Vec<Literal> {
        self.activity.begin_conflict(self.places.len());
        let first_decision = self.decisions[0];
        let last_decision = self.decisions[self.decisions.len() - 1];
        let mut causes = std::mem::take(&mut self.conflict);
        let mut clause = vec![Literal::FALSE];
        let mut unexplained = 0;
        let mut place = self.trail.len();
        loop {
            for cause in causes.drain(..) {
                if self.place(cause) < first_decision || self.activity.is_in_conflict(cause) {
                    continue;
                }
                self.activity.add_to_conflict(cause);
                if self.place(cause) < last_decision {
                    clause.push(!cause);
                } else {
                    unexplained += 1;
                }
            }
            let is_in_conflict = |assignment: &Assignment| self.activity.is_in_conflict(assignment.literal);
            place = self.trail[..place].iter().rposition(is_in_conflict).expect("a decision led to the conflict");
            let Assignment { literal, reason } = self.trail[place];
            unexplained -= 1;
            if unexplained == 0 {
                clause[0] = !literal;
                self.conflict = causes;
                return clause;
            }
            match reason {
                Reason::Given => {}
                Reason::Gate(pair) => causes.extend(pair),
                Reason::Clause(id) => causes.extend(self.clauses.get(id).iter().map(|&member| !member)),
            }
        }
    }
}
