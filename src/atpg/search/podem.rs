//! The structural search: Goel's PODEM, which decides only cells and finds the rest by implication.
//!
//! Each round picks an objective: to excite the fault, or else to take its error through a gate of the D-frontier.
//! Backtrace turns the objective into a value for one cell. Where no objective is left, the search backtracks.
//! Given a decompressor's [`Equations`], it makes only the decisions that the decompressor can load.

use super::implication::{GOOD, Implication, is_error, is_open};
use super::scoap::Scoap;
use crate::atpg::{Fault, Kind};
use crate::gf2::{Echelon, Row};
use crate::patterns::{Care, Cube};

/// What a linear decompressor can load.
pub struct Equations {
    /// Each column as a sum of tester bits, and whether its cell is inverted.
    pub columns: Vec<(Row, bool)>,
    /// What the care bits so far require of the tester bits.
    pub system: Echelon,
}

pub struct Podem<'a> {
    scoap: &'a Scoap,
    equations: Option<Equations>,
    /// The walk in which each node was last reached, so that a new walk has nothing to clear.
    last_reached: Vec<u32>,
    walk: u32,
    stack: Vec<u32>,
    /// The open gates at which the error waits. Until the fault is excited, that is its own gate.
    d_frontier: Vec<u32>,
    /// Unless it is zero, this number picks among the gates and inputs that would do, in place of SCOAP.
    pub detour: u32,
}

/// A value that a node should take in the good circuit.
#[derive(Clone, Copy)]
struct Objective {
    node: u32,
    value: bool,
}

enum Next {
    Detected,
    Decide(Care),
    Backtrack,
}

struct Decision {
    care: Care,
    /// Where the implication stood before it.
    mark: usize,
    /// The rank of the equations before it.
    rank: usize,
    /// Whether the opposite value is still to be tried.
    has_alternative: bool,
}

/// Takes decisions off the stack, down to the latest that can be reversed.
fn pop_reversible(decisions: &mut Vec<Decision>) -> Option<Decision> {
    loop {
        let decision = decisions.pop()?;
        if decision.has_alternative {
            return Some(decision);
        }
    }
}

impl<'a> Podem<'a> {
    pub fn new(scoap: &'a Scoap, equations: Option<Equations>) -> Self {
        let last_reached = vec![0; scoap.nodes()];
        Self { scoap, equations, last_reached, walk: 0, stack: Vec::new(), d_frontier: Vec::new(), detour: 0 }
    }

    /// Holds the search to these care bits alone.
    pub fn restart(&mut self, cube: &Cube) {
        self.undo_equations(0);
        self.admit(cube);
    }

    /// Adds care bits to the equations, up to the first that the decompressor cannot give. Says whether it can
    /// give them all.
    pub fn admit(&mut self, cares: &[Care]) -> bool {
        let Some(equations) = &mut self.equations else { return true };
        for care in cares {
            // A pin that the tester drives has no equation.
            let Some((sum, is_inverted)) = equations.columns.get(care.column()) else { continue };
            if !equations.system.require(sum.clone(), care.value() ^ is_inverted) {
                return false;
            }
        }
        true
    }

    fn rank(&self) -> usize {
        self.equations.as_ref().map_or(0, |equations| equations.system.rank())
    }

    fn undo_equations(&mut self, rank: usize) {
        if let Some(equations) = &mut self.equations {
            equations.system.undo_to(rank);
        }
    }

    /// Sets cells until the injected `fault`, whose line carries the node `line`, is detected. Leaves them set in
    /// `state`, but not in the equations.
    pub fn run(&mut self, state: &mut Implication, fault: &Fault, line: u32, mut backtracks: usize) -> bool {
        let rank = self.rank();
        let mut decisions = Vec::new();
        let is_detected = loop {
            match self.next(state, fault, line) {
                Next::Detected => break true,
                Next::Decide(care) => decisions.push(self.decide(state, care, true)),
                Next::Backtrack if backtracks == 0 => break false,
                Next::Backtrack => {
                    let Some(last) = pop_reversible(&mut decisions) else { break false };
                    backtracks -= 1;
                    state.undo_to(last.mark);
                    self.undo_equations(last.rank);
                    decisions.push(self.decide(state, last.care.opposite(), false));
                }
            }
        };
        self.undo_equations(rank);
        is_detected
    }

    /// Sets a cell as wanted. A value that the equations refuse leaves only its opposite, which they then imply.
    fn decide(&mut self, state: &mut Implication, wanted: Care, is_first_try: bool) -> Decision {
        let mark = state.mark();
        let rank = self.rank();
        let is_admitted = self.admit(&[wanted]);
        let care = if is_admitted { wanted } else { wanted.opposite() };
        let has_equation = self.equations.as_ref().is_some_and(|equations| wanted.column() < equations.columns.len());
        let is_implied = has_equation && self.rank() == rank;
        state.assign(&[care]);
        Decision { care, mark, rank, has_alternative: is_first_try && !is_implied }
    }

    fn next(&mut self, state: &Implication, fault: &Fault, line: u32) -> Next {
        let excitation = Objective { node: line, value: !fault.stuck };
        let launch = fault.earlier.map(|node| Objective { node, value: fault.stuck });
        let mut unmet = None;
        for need in [Some(excitation), launch].into_iter().flatten() {
            if state.is_good(need.node, !need.value) {
                return Next::Backtrack;
            }
            if unmet.is_none() && !state.is_good(need.node, need.value) {
                unmet = Some(need);
            }
        }

        let is_observed = self.find_d_frontier(state, fault.gate);
        let objective = if is_observed {
            if unmet.is_none() {
                return Next::Detected;
            }
            unmet
        } else {
            let Some(gate) = self.best_frontier_gate(state) else { return Next::Backtrack };
            unmet.or_else(|| self.propagation_objective(state, gate))
        };
        match objective.and_then(|objective| self.backtrace(state, objective)) {
            Some(care) => Next::Decide(care),
            None => Next::Backtrack,
        }
    }

    /// A non-controlling value on the hardest of the gate's open inputs. All must have one, so a failure had better
    /// come early.
    fn propagation_objective(&self, state: &Implication, gate: u32) -> Option<Objective> {
        let value = state.network.kind(gate).controlling() == Some(false);
        let node = open_inputs(state, gate).max_by_key(|&input| self.scoap.controllability(input, value))?;
        Some(Objective { node, value })
    }

    fn begin_walk(&mut self) {
        self.walk += 1;
        self.stack.clear();
    }

    /// Marks a node as reached in this walk, and says whether that is the first time.
    fn reach(&mut self, node: u32) -> bool {
        std::mem::replace(&mut self.last_reached[node as usize], self.walk) != self.walk
    }

    /// Follows the error from the fault's gate to gather the D-frontier. Stops, and gives true, if the error has
    /// reached an observed point.
    fn find_d_frontier(&mut self, state: &Implication, start: u32) -> bool {
        self.begin_walk();
        self.d_frontier.clear();
        self.stack.push(start);
        while let Some(node) = self.stack.pop() {
            if !self.reach(node) {
                continue;
            }
            let value = state.value(node);
            if is_open(value) {
                self.d_frontier.push(node);
            } else if is_error(value) {
                if state.network.point(node).is_some() {
                    return true;
                }
                self.stack.extend(state.network.fanout(node));
            }
        }
        false
    }

    /// The gate of the D-frontier that is easiest to observe, of those that have an X-path.
    fn best_frontier_gate(&mut self, state: &Implication) -> Option<u32> {
        match self.detour {
            0 => self.d_frontier.sort_by_key(|&gate| self.scoap.observability(gate)),
            detour => self.d_frontier.sort_by_key(|&gate| scrambled(gate, detour)),
        }
        // One walk serves all the gates: a node that led nowhere from one leads nowhere from the next.
        self.begin_walk();
        for at in 0..self.d_frontier.len() {
            let gate = self.d_frontier[at];
            if self.has_x_path(state, gate) {
                return Some(gate);
            }
        }
        None
    }

    /// The X-path check: whether open gates lead from this one to an observed point.
    fn has_x_path(&mut self, state: &Implication, gate: u32) -> bool {
        self.stack.push(gate);
        while let Some(node) = self.stack.pop() {
            if is_open(state.value(node)) && self.reach(node) {
                if state.network.point(node).is_some() {
                    return true;
                }
                self.stack.extend(state.network.fanout(node));
            }
        }
        false
    }

    /// Walks back to a cell: by the easiest input where one will do, and by the hardest where all must be set.
    fn backtrace(&self, state: &Implication, objective: Objective) -> Option<Care> {
        let Objective { mut node, mut value } = objective;
        loop {
            let kind = state.network.kind(node);
            if kind == Kind::Cell {
                return Some(Care::new(node as usize, value));
            }
            value ^= kind.inverts();
            if matches!(kind, Kind::Xor | Kind::Xnor) {
                let ones = state.inputs(node).filter(|input| input.value.one & GOOD != 0).count();
                value ^= ones % 2 == 1;
            }
            let cost = |&input: &u32| self.scoap.controllability(input, value);
            let one_will_do = kind.controlling() == Some(value);
            node = if one_will_do && self.detour != 0 {
                open_inputs(state, node).min_by_key(|&input| scrambled(input, self.detour))?
            } else if one_will_do {
                open_inputs(state, node).min_by_key(cost)?
            } else {
                open_inputs(state, node).max_by_key(cost)?
            };
        }
    }
}

/// A rank for each node, which is another for each detour.
fn scrambled(node: u32, detour: u32) -> u32 {
    crc32fast::hash(&node.wrapping_mul(2 * detour + 1).to_le_bytes())
}

fn open_inputs(state: &Implication, gate: u32) -> impl Iterator<Item = u32> {
    state.inputs(gate).filter(|input| is_open(input.value)).map(|input| input.node)
}
