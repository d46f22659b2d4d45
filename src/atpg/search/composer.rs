//! One cube under construction, to which faults are offered in turn.
//!
//! Most faults cannot join a given cube, so turning one away must be cheap. Each remembers the necessary assignment
//! that last stood in its way, its *blocker*, and that one is looked at first. A fault whose searches keep failing runs
//! into *debt*, and sits out cubes until it is paid off. Most such faults are redundant, and would fail in every cube.

use super::aig::Literal;
use super::finder::{Finder, Outcome, PERSISTENT, QUICK};
use crate::patterns::{Care, Cube};

/// A cube is closed once it has been called full this often. Until then a smaller addition may still fit.
const MAX_REFUSALS: usize = 8;
/// A cube is also closed once its failed searches have cost as much as this many simulations of the whole network.
const PATIENCE_PER_NODE: usize = 16;
/// In a small network that would be only a few searches, so any cube gets this many steps.
const MIN_PATIENCE: usize = 1 << 17;
/// Searches are persistent until they have wasted a step for so many nodes, so that this too grows with the design.
const NODES_PER_PERSISTENT_STEP: usize = 2;
/// A fault sits out while its debt is above this many steps, which is some dozens of ordinary searches.
const CREDIT: usize = 2000;
/// Each cube that passes pays off this many steps. That is about what it costs to turn a fault away unsearched.
const REPAYMENT: usize = 10;

/// Whether a cube may grow as proposed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fit {
    Fits,
    /// Not by these care bits, but other additions may well do.
    Unsuited,
    /// There is no room for so many care bits.
    Full,
}

impl Fit {
    pub fn full_unless(fits: bool) -> Self {
        if fits { Self::Fits } else { Self::Full }
    }
}

/// Makes a judge of additions to a `cube`, from a `judge` of whole cubes.
pub fn judging_additions(mut cube: Cube, mut judge: impl FnMut(&Cube) -> Fit) -> impl FnMut(&Cube) -> Fit {
    move |addition| {
        if addition.is_empty() {
            return Fit::Fits;
        }
        let grown = cube.union(addition);
        let fit = judge(&grown);
        if fit == Fit::Fits {
            cube = grown;
        }
        fit
    }
}

/// A fault that waits for a cube, and what its offers so far have taught.
#[derive(Clone, Copy)]
pub struct Candidate {
    fault: u32,
    blocker: Literal,
    /// The steps of its failed searches, less what has been paid off.
    debt: usize,
}

impl Candidate {
    pub fn new(fault: usize) -> Self {
        Self { fault: fault as u32, blocker: Literal::TRUE, debt: 0 }
    }

    pub fn fault(&self) -> usize {
        self.fault as usize
    }
}

pub struct Composer<'a> {
    pub finder: Finder<'a>,
    /// By fault: a test for it alone, for when the search gives up.
    known_tests: &'a [Option<Cube>],
    cares: Vec<Care>,
    refusals: usize,
    /// The steps that searches have spent in vain on this cube.
    wasted: usize,
}

impl<'a> Composer<'a> {
    pub fn new(finder: Finder<'a>, known_tests: &'a [Option<Cube>]) -> Self {
        Self { finder, known_tests, cares: Vec::new(), refusals: 0, wasted: 0 }
    }

    /// Begins anew, with no care bit.
    pub fn clear(&mut self) {
        self.finder.clear();
        self.cares.clear();
        self.reopen();
    }

    /// Lets the cube take faults again, as if none had been offered yet.
    pub fn reopen(&mut self) {
        self.refusals = 0;
        self.wasted = 0;
    }

    fn is_closed(&self) -> bool {
        self.refusals == MAX_REFUSALS || self.wasted >= MIN_PATIENCE.max(PATIENCE_PER_NODE * self.finder.nodes())
    }

    pub fn add(&mut self, cares: &[Care]) {
        self.finder.keep(cares);
        self.cares.extend(cares);
    }

    pub fn cube(&self) -> Cube {
        self.cares.iter().copied().collect()
    }

    /// Says whether the cube detects the fault afterwards. `judge` sees the care bits that this would add.
    #[inline]
    pub fn offer(&mut self, candidate: &mut Candidate, judge: impl FnOnce(&Cube) -> Fit) -> bool {
        candidate.debt = candidate.debt.saturating_sub(REPAYMENT);
        if self.is_closed() {
            return self.detects(candidate);
        }
        if candidate.debt > CREDIT {
            return false;
        }
        let solver = &self.finder.solver;
        !self.is_blocked(candidate, |need| solver.is_false(need))
            && self.finder.has_x_path(candidate.fault())
            && self.search(candidate, judge)
    }

    /// Whether the cube detects a fault as it is.
    #[inline]
    pub fn detects(&mut self, candidate: &mut Candidate) -> bool {
        let solver = &self.finder.solver;
        !self.is_blocked(candidate, |need| !solver.is_true(need)) && self.finder.shows(candidate.fault())
    }

    /// Whether one of the fault's needs `is_amiss`. That one becomes its blocker.
    #[inline]
    fn is_blocked(&self, candidate: &mut Candidate, is_amiss: impl Fn(Literal) -> bool) -> bool {
        if is_amiss(candidate.blocker) {
            return true;
        }
        let found = self.finder.find_need(candidate.fault(), is_amiss);
        candidate.blocker = found.unwrap_or(candidate.blocker);
        found.is_some()
    }

    fn search(&mut self, candidate: &mut Candidate, judge: impl FnOnce(&Cube) -> Fit) -> bool {
        let fault = candidate.fault();
        let steps_before = self.finder.solver.steps;
        let attempts = if self.wasted < self.finder.nodes() / NODES_PER_PERSISTENT_STEP { &PERSISTENT } else { &QUICK };
        let addition = match self.finder.find(fault, attempts) {
            Outcome::Test(cares) => Some(cares),
            Outcome::GaveUp => self.known_test(fault).and_then(|test| self.finder.rest_of(test)),
            Outcome::Impossible => None,
        };
        let steps = self.finder.solver.steps - steps_before;
        match addition {
            None => candidate.debt += steps,
            Some(addition) => match judge(&addition) {
                Fit::Fits => {
                    self.add(&addition);
                    return true;
                }
                Fit::Unsuited => {}
                Fit::Full => self.refusals += 1,
            },
        }
        self.wasted += steps;
        false
    }

    pub fn known_test(&self, fault: usize) -> Option<&'a Cube> {
        self.known_tests[fault].as_ref()
    }
}
