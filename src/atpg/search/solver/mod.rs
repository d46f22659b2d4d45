//! A circuit SAT solver that stops at a cube.
//!
//! A general solver gives every variable a value. This one decides only to justify a gate on the *J-frontier*: a gate
//! whose output has a value that its inputs do not yet give. When none is left, the cells that have values are a
//! test, and the rest are don't-cares.
//!
//! The trail of assignments has three parts. First come the cube so far and all that it implies, which are *kept*
//! from one fault to the next. Then come a fault's assumptions, and then the decisions of the search. A conflict
//! teaches it a clause (`learn`), which lasts until the fault is done, as do the gates added for the faulty circuit
//! (`clauses`). `care_bits` picks the cells that a solution rests on.

mod care_bits;
mod clauses;
mod decide;
mod equations;
mod learn;

pub use self::decide::{Answer, Decide, scrambled};
pub use self::equations::Equations;

use std::collections::BinaryHeap;

use self::care_bits::Notes;
use self::clauses::{ClauseId, Clauses};
use super::aig::{Aig, Builder, Gate, IMPOSSIBLE, Literal};
use crate::atpg::Logic;
use crate::patterns::Care;

/// A cost is worked out anew for this many levels of gates. Each level doubles the work, and more than three find
/// few more of the cube's care bits to lean on.
const LOOK_BACK: usize = 3;

/// The value of a literal. The sum of two is negative just if one is false and neither is true.
type Value = i8;
const TRUE: Value = 1;
const OPEN: Value = 0;
const FALSE: Value = -1;

/// Why a literal is true.
#[derive(Clone, Copy)]
enum Reason {
    /// It was assumed or decided, or learned outright.
    Given,
    /// These two are, at one gate of the good circuit.
    Gate([Literal; 2]),
    Clause(ClauseId),
}

#[derive(Clone, Copy)]
struct Assignment {
    literal: Literal,
    reason: Reason,
}

/// A length of the trail, to which [`Solver::undo_to`] can return.
#[derive(Clone, Copy)]
pub struct Mark(usize);

pub struct Solver<'a> {
    aig: &'a Aig,
    /// The gates of one fault. Their variables follow those of the graph.
    added_gates: Vec<Gate>,
    added_costs: Vec<u32>,
    /// The clauses of those gates, and the learned ones.
    clauses: Clauses,
    /// By literal.
    values: Vec<Value>,
    /// By variable, for one that has a value: where it is on the trail.
    places: Vec<u32>,
    trail: Vec<Assignment>,
    /// The assignments up to here are the cube's.
    kept: usize,
    /// The consequences of the assignments up to here have been drawn.
    propagated: usize,
    /// The places of the gates that were not justified when they got their values.
    frontier: Vec<u32>,
    /// Those still to be looked at, the most urgent on top.
    agenda: BinaryHeap<decide::Urgency>,
    /// Where each decision is on the trail.
    decisions: Vec<usize>,
    /// After a conflict: true literals that cannot all be.
    conflict: Vec<Literal>,
    activity: learn::Activity,
    notes: Notes,
    /// Unless it is zero, this number picks among the inputs that would do, in place of SCOAP.
    pub detour: u32,
    /// The assignments made so far: a measure of work that is the same on any machine.
    pub steps: usize,
}

impl<'a> Solver<'a> {
    pub fn new(aig: &'a Aig) -> Self {
        let variables = aig.gates.len();
        let mut solver = Self {
            aig,
            added_gates: Vec::new(),
            added_costs: Vec::new(),
            clauses: Clauses::new(variables),
            values: vec![OPEN; 2 * variables],
            places: vec![0; variables],
            trail: Vec::new(),
            kept: 0,
            propagated: 0,
            frontier: Vec::new(),
            agenda: BinaryHeap::new(),
            decisions: Vec::new(),
            conflict: Vec::new(),
            activity: learn::Activity::default(),
            notes: Notes::default(),
            detour: 0,
            steps: 0,
        };
        solver.clear();
        solver
    }

    /// Empties the cube.
    pub fn clear(&mut self) {
        self.undo_to(Mark(0));
        self.assign(Literal::TRUE, Reason::Given);
        self.keep(&[]);
    }

    /// Adds compatible care bits to the cube. Nothing may be assumed at the time.
    pub fn keep(&mut self, cares: &[Care]) {
        for &care in cares {
            let is_compatible = self.require(Literal::of_care(care));
            assert!(is_compatible, "a cube takes only care bits that are compatible with it");
        }
        let is_consistent = self.propagate();
        assert!(is_consistent, "values of cells alone cannot conflict");
        self.kept = self.trail.len();
    }

    #[inline]
    pub fn is_true(&self, literal: Literal) -> bool {
        self.values[literal.index()] == TRUE
    }

    #[inline]
    pub fn is_false(&self, literal: Literal) -> bool {
        self.values[literal.index()] == FALSE
    }

    /// What a node of the good circuit is known to be, in the lowest lane.
    #[inline]
    pub fn good(&self, node: u32) -> Logic<u8> {
        let signal = self.aig.signal(node);
        Logic { zero: self.is_true(signal.is(false)).into(), one: self.is_true(signal.is(true)).into() }
    }

    /// An estimate of the further cells that it takes to make a literal true.
    #[inline]
    pub fn cost(&self, literal: Literal) -> u32 {
        self.cost_looking_back(literal, LOOK_BACK)
    }

    /// SCOAP from the values so far for this many levels of gates, and from the empty cube for those behind.
    fn cost_looking_back(&self, literal: Literal, levels: usize) -> u32 {
        if let Some(value) = self.constant(literal) {
            return if value { 0 } else { IMPOSSIBLE };
        }
        match literal.index().checked_sub(self.aig.costs.len()) {
            Some(added) => self.added_costs[added],
            None if levels == 0 => self.aig.costs[literal.index()],
            None => self.aig.gates[literal.variable()]
                .controllability(!literal.is_complement(), |input| self.cost_looking_back(input, levels - 1))
                .min(IMPOSSIBLE - 1),
        }
    }

    /// Makes literals true, and draws the consequences. Gives false on a conflict.
    ///
    /// Backward implication comes first. It is short and finds most conflicts, where forward implication may run
    /// through the whole circuit.
    pub fn assume(&mut self, literals: &[Literal]) -> bool {
        let mut next = self.trail.len();
        if !literals.iter().all(|&literal| self.require(literal)) {
            return false;
        }
        while let Some(&Assignment { literal, .. }) = self.trail.get(next) {
            next += 1;
            let is_consistent = match self.gate_of(literal) {
                Gate::And(a, b) if !literal.is_complement() => self.require(a) && self.require(b),
                Gate::And(a, b) if self.is_true(a) => self.require(!b),
                Gate::And(a, b) if self.is_true(b) => self.require(!a),
                _ => true,
            };
            if !is_consistent {
                return false;
            }
        }
        self.propagate()
    }

    /// Makes a literal true, unless it is false.
    fn require(&mut self, literal: Literal) -> bool {
        if self.values[literal.index()] == OPEN {
            self.assign(literal, Reason::Given);
        }
        self.is_true(literal)
    }

    pub fn mark(&self) -> Mark {
        Mark(self.trail.len())
    }

    /// Also forgets the added gates and the learned clauses, so the mark must be from before those.
    pub fn undo_to(&mut self, mark: Mark) {
        self.unassign_from(mark.0);
        self.decisions.clear();
        self.added_gates.clear();
        self.added_costs.clear();
        self.clauses.clear();
    }

    fn unassign_from(&mut self, place: usize) {
        for Assignment { literal, .. } in self.trail.drain(place..) {
            self.values[literal.index()] = OPEN;
            self.values[(!literal).index()] = OPEN;
        }
        self.propagated = place;
        while self.frontier.pop_if(|gate| *gate as usize >= place).is_some() {}
    }

    #[inline]
    fn assign(&mut self, literal: Literal, reason: Reason) {
        self.values[literal.index()] = TRUE;
        self.values[(!literal).index()] = FALSE;
        self.places[literal.variable()] = self.trail.len() as u32;
        self.trail.push(Assignment { literal, reason });
    }

    #[inline]
    fn place(&self, literal: Literal) -> usize {
        self.places[literal.variable()] as usize
    }

    #[inline]
    fn gate_of(&self, literal: Literal) -> Gate {
        match literal.variable().checked_sub(self.aig.gates.len()) {
            None => self.aig.gates[literal.variable()],
            Some(added) => self.added_gates[added],
        }
    }

    /// Whether the inputs of a true literal's gate give it its value, or will once the consequences are drawn.
    #[inline]
    fn is_justified(&self, literal: Literal) -> bool {
        match self.gate_of(literal) {
            Gate::Input => true,
            Gate::And(a, b) => !literal.is_complement() || self.is_false(a) || self.is_false(b),
            Gate::Xor(a, _) => self.values[a.index()] != OPEN,
        }
    }

    /// Implication, forward and backward. Gives false on a conflict.
    fn propagate(&mut self) -> bool {
        while let Some(&Assignment { literal, reason }) = self.trail.get(self.propagated) {
            let came_from_inputs = matches!(reason, Reason::Gate([a, b]) if a.max(b) < literal);
            if !came_from_inputs && !self.is_justified(literal) {
                self.frontier.push(self.propagated as u32);
            }
            self.propagated += 1;
            self.steps += 1;
            if !self.propagate_in_graph(literal) || !self.propagate_in_clauses(literal) {
                return false;
            }
        }
        true
    }

    #[inline]
    fn propagate_in_graph(&mut self, literal: Literal) -> bool {
        let aig = self.aig;
        if literal.variable() >= aig.gates.len() {
            return true;
        }
        for &[a, b] in aig.consequences.get(literal.index()) {
            let of_a = self.values[a.index()];
            let of_b = self.values[b.index()];
            if of_a + of_b >= 0 {
                continue;
            }
            if of_a == of_b {
                self.conflict.clear();
                self.conflict.extend([literal, !a, !b]);
                return false;
            }
            let [implied, other] = if of_a == OPEN { [a, b] } else { [b, a] };
            self.assign(implied, Reason::Gate([literal, !other]));
        }
        true
    }
}

/// What the assumptions imply counts as constant here. That is sound for a cube, since a cube that justifies the
/// assumptions also gives all that follows from them gate by gate.
impl Builder for Solver<'_> {
    fn add_gate(&mut self, gate: Gate) -> Literal {
        let variable = self.aig.gates.len() + self.added_gates.len();
        if variable == self.places.len() {
            self.places.push(0);
            self.values.extend([OPEN; 2]);
            self.clauses.add_variable();
        }
        let output = Literal::of_variable(variable);
        let costs = [true, false].map(|value| gate.controllability(value, |input| self.cost(input)));
        self.added_costs.extend(costs);
        self.added_gates.push(gate);
        gate.clauses(output, |clause| _ = self.clauses.add(&clause));
        self.steps += 1;
        output
    }

    #[inline]
    fn constant(&self, literal: Literal) -> Option<bool> {
        let value = self.values[literal.index()];
        (value != OPEN).then_some(value == TRUE)
    }
}
