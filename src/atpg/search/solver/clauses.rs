//! The clauses of one fault, with two watched literals each.
//!
//! The clauses that watch a literal form a linked list. So adding a clause allocates nothing, and forgetting them all
//! costs only as much as there were.

use std::ops::Range;

use super::{Reason, Solver};
use crate::atpg::search::aig::Literal;

/// Counted from 1.
pub type ClauseId = u32;
/// Ends a list.
const NO_CLAUSE: ClauseId = 0;

struct Clause {
    /// The first two are watched.
    literals: Range<u32>,
    /// For each of those two, the next clause that watches it.
    next: [ClauseId; 2],
}

pub struct Clauses {
    clauses: Vec<Clause>,
    literals: Vec<Literal>,
    /// By literal.
    first_watcher: Vec<ClauseId>,
}

impl Clauses {
    pub fn new(variables: usize) -> Self {
        Self { clauses: Vec::new(), literals: Vec::new(), first_watcher: vec![NO_CLAUSE; 2 * variables] }
    }

    pub fn add_variable(&mut self) {
        self.first_watcher.extend([NO_CLAUSE; 2]);
    }

    /// It must have two literals or more.
    pub fn add(&mut self, literals: &[Literal]) -> ClauseId {
        let id = self.clauses.len() as ClauseId + 1;
        let next = [0, 1].map(|watch| std::mem::replace(&mut self.first_watcher[literals[watch].index()], id));
        let start = self.literals.len() as u32;
        self.literals.extend_from_slice(literals);
        self.clauses.push(Clause { literals: start..self.literals.len() as u32, next });
        id
    }

    pub fn get(&self, id: ClauseId) -> &[Literal] {
        let Range { start, end } = self.clauses[id as usize - 1].literals;
        &self.literals[start as usize..end as usize]
    }

    pub fn clear(&mut self) {
        for clause in self.clauses.drain(..) {
            for watched in &self.literals[clause.literals.start as usize..][..2] {
                self.first_watcher[watched.index()] = NO_CLAUSE;
            }
        }
        self.literals.clear();
    }

    /// Moves a clause's watch from a literal that has become false to one that is not, if it has to and can.
    /// Returns the clause that followed it in the false literal's list, and the other watched literal if that must
    /// now be true.
    #[inline]
    fn rewatch(&mut self, id: ClauseId, falsified: Literal, values: &[super::Value]) -> (ClauseId, Option<Literal>) {
        let clause = &mut self.clauses[id as usize - 1];
        let literals = &mut self.literals[clause.literals.start as usize..clause.literals.end as usize];
        let watch = usize::from(literals[1] == falsified);
        let other = literals[1 - watch];
        let mut implied = None;
        if values[other.index()] != super::TRUE {
            match (2..literals.len()).find(|&at| values[literals[at].index()] != super::FALSE) {
                Some(at) => literals.swap(watch, at),
                None => implied = Some(other),
            }
        }
        let followed = std::mem::replace(&mut self.first_watcher[literals[watch].index()], id);
        (std::mem::replace(&mut clause.next[watch], followed), implied)
    }
}

impl Solver<'_> {
    /// Visits the clauses that watch the complement of a literal that has become true. Gives false on a conflict.
    #[inline]
    pub(super) fn propagate_in_clauses(&mut self, literal: Literal) -> bool {
        if self.clauses.clauses.is_empty() {
            return true;
        }
        // The list is taken apart, and each clause joins the list of the literal that it watches from now on.
        let mut id = std::mem::replace(&mut self.clauses.first_watcher[(!literal).index()], NO_CLAUSE);
        let mut is_consistent = true;
        while id != NO_CLAUSE {
            let (next, implied) = self.clauses.rewatch(id, !literal, &self.values);
            if let Some(implied) = implied
                && is_consistent
            {
                if self.is_false(implied) {
                    self.conflict.clear();
                    self.conflict.extend(self.clauses.get(id).iter().map(|&member| !member));
                    is_consistent = false;
                } else {
                    self.assign(implied, Reason::Clause(id));
                }
            }
            id = next;
        }
        is_consistent
    }
}
