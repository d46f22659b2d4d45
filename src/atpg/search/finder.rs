//! Finds what a cube lacks to detect one more fault.
//!
//! The fault's necessary assignments come first, since most faults that cannot join a cube fail there. Then come one
//! or more [`Attempt`]s, each with more paths and more patience than the last.

use super::aig::{Aig, Literal, add_costs};
use super::cone::{Cone, Extent, Traced, observed_nodes};
use super::detection::{Detection, Paths};
use super::dominators::Dominators;
use super::solver::{Answer, Decide, Equations, Solver};
use super::x_paths::XPaths;
use crate::atpg::{Fault, FaultModel, Network};
use crate::patterns::{Care, Cube};

/// What every search of one network reads.
pub struct Tables {
    aig: Aig,
    dominators: Dominators,
    is_observed: Vec<bool>,
}

impl Tables {
    pub fn new(network: &Network) -> Self {
        let (aig, dominators) = rayon::join(|| Aig::new(network), || Dominators::new(network));
        Self { aig, dominators, is_observed: observed_nodes(network) }
    }

    /// SCOAP's estimate of the cells that a fault's necessary assignments take.
    pub fn cost_of_needs(&self, model: &FaultModel, fault: usize) -> u32 {
        let mut cost = 0;
        self.dominators.all_needs(model, &self.aig, &model.faults[fault], |need| {
            cost = add_costs(cost, self.aig.costs[need.index()]);
            true
        });
        cost
    }
}

#[derive(Clone, Copy)]
pub struct Attempt {
    /// The gates behind the fault among which paths are looked for. With none, the attempt is made only if an
    /// earlier one has traced the whole cone.
    gates: Option<usize>,
    paths: Paths,
    conflicts: usize,
    /// What to decide if the attempt before ran out of conflicts.
    when_stuck: Decide,
}

/// Most faults have an observed point among this many gates behind them. More would find cheaper paths for a few,
/// and slow every search.
const NEARBY: Option<usize> = Some(200);
const ALL: Option<usize> = Some(usize::MAX);

/// For a secondary fault, which can wait for a later cube.
pub const QUICK: [Attempt; 2] = [
    Attempt { gates: NEARBY, paths: Paths::Cheapest, conflicts: 4, when_stuck: Decide::Gates },
    Attempt { gates: None, paths: Paths::All, conflicts: 10, when_stuck: Decide::Cells },
];
/// For the first secondary faults of a cube. Otherwise every fault with a large cone, whose cheapest path is false,
/// would need a cube of its own.
pub const PERSISTENT: [Attempt; 2] = [QUICK[0], Attempt { gates: NEARBY, ..QUICK[1] }];
/// For a fault that must be settled. What resists this is left to a general SAT solver, which is the faster
/// from here on.
pub const THOROUGH: [Attempt; 3] = [
    Attempt { gates: NEARBY, paths: Paths::Cheapest, conflicts: 20, when_stuck: Decide::Gates },
    Attempt { gates: NEARBY, paths: Paths::All, conflicts: 40, when_stuck: Decide::Cells },
    Attempt { gates: ALL, paths: Paths::All, conflicts: 40, when_stuck: Decide::Gates },
];

pub enum Outcome {
    /// The care bits to add. There are none if the cube detects the fault as it is.
    Test(Cube),
    /// No cube that has this one's care bits detects the fault.
    Impossible,
    GaveUp,
}

pub struct Finder<'a> {
    model: &'a FaultModel<'a>,
    tables: &'a Tables,
    pub solver: Solver<'a>,
    equations: Option<Equations>,
    x_paths: XPaths<'a>,
    cone: Cone<'a>,
    detection: Detection,
    /// What the test for the fault in hand must make true.
    goals: Vec<Literal>,
}

impl<'a> Finder<'a> {
    /// With `equations`, it finds only cubes that a decompressor can give.
    pub fn new(model: &'a FaultModel, tables: &'a Tables, equations: Option<Equations>) -> Self {
        Self {
            model,
            tables,
            solver: Solver::new(&tables.aig),
            equations,
            x_paths: XPaths::new(&model.network, &tables.is_observed),
            cone: Cone::new(&model.network, &tables.aig, &tables.is_observed),
            detection: Detection::default(),
            goals: Vec::new(),
        }
    }

    pub fn has_equations(&self) -> bool {
        self.equations.is_some()
    }

    pub fn nodes(&self) -> usize {
        self.model.network.len()
    }

    /// Empties the cube.
    pub fn clear(&mut self) {
        self.solver.clear();
        self.x_paths.clear();
        if let Some(equations) = &mut self.equations {
            equations.clear();
        }
    }

    /// Adds compatible care bits to the cube.
    pub fn keep(&mut self, cares: &[Care]) {
        self.solver.keep(cares);
        if let Some(equations) = &mut self.equations {
            for &care in cares {
                equations.admit(care);
            }
        }
    }

    /// What the cube lacks of a test, if the two are compatible.
    pub fn rest_of(&self, test: &Cube) -> Option<Cube> {
        if test.iter().any(|&care| self.solver.is_false(Literal::of_care(care))) {
            return None;
        }
        Some(test.iter().copied().filter(|&care| !self.solver.is_true(Literal::of_care(care))).collect())
    }

    /// The first of a fault's necessary assignments that `is_amiss`.
    #[inline]
    pub fn find_need(&self, fault: usize, is_amiss: impl Fn(Literal) -> bool) -> Option<Literal> {
        let mut found = None;
        self.tables.dominators.all_needs(self.model, &self.tables.aig, &self.model.faults[fault], |need| {
            found = is_amiss(need).then_some(need);
            found.is_none()
        });
        found
    }

    /// Whether the cube seems to leave the fault's gate a path to an observed point.
    #[inline]
    pub fn has_x_path(&mut self, fault: usize) -> bool {
        let gate = self.model.faults[fault].gate;
        !self.x_paths.is_known_blocked(gate) && self.x_paths.exists_from(&self.solver, gate)
    }

    /// Whether the cube detects a fault whose necessary assignments it has.
    pub fn shows(&mut self, fault: usize) -> bool {
        self.cone.trace(&mut self.solver, &self.model.faults[fault], Extent::Errors) == Traced::Detected
    }

    pub fn find(&mut self, fault: usize, attempts: &[Attempt]) -> Outcome {
        let fault = &self.model.faults[fault];
        let start = self.solver.mark();
        let outcome = if self.assume_needs(fault) { self.make_attempts(fault, attempts) } else { Outcome::Impossible };
        self.solver.undo_to(start);
        outcome
    }

    fn assume_needs(&mut self, fault: &Fault) -> bool {
        self.goals.clear();
        self.tables.dominators.all_needs(self.model, &self.tables.aig, fault, |need| {
            self.goals.push(need);
            true
        });
        self.solver.assume(&self.goals)
    }

    fn make_attempts(&mut self, fault: &Fault, attempts: &[Attempt]) -> Outcome {
        let mark = self.solver.mark();
        let mut traced = Traced::Part;
        let mut answer = Answer::Unsatisfiable;
        for attempt in attempts {
            if traced == Traced::Part {
                let Some(gates) = attempt.gates else { break };
                traced = self.cone.trace(&mut self.solver, fault, Extent::Gates(gates));
                if traced != Traced::Detected && !self.cone.find_ways(&self.solver) {
                    if traced == Traced::Whole {
                        return Outcome::Impossible;
                    }
                    continue;
                }
            }
            let seen = match traced {
                Traced::Detected => Literal::TRUE,
                _ => self.detection.build(&self.cone, &mut self.solver, attempt.paths),
            };
            let decide = if answer == Answer::GaveUp { attempt.when_stuck } else { Decide::Gates };
            answer = if self.solver.assume(&[seen]) {
                self.solver.solve(decide, attempt.conflicts, self.equations.as_mut())
            } else {
                Answer::Unsatisfiable
            };
            if answer == Answer::Solved {
                self.goals.push(seen);
                return Outcome::Test(self.solver.care_bits(&self.goals));
            }
            let is_exhaustive = traced == Traced::Detected || traced == Traced::Whole && attempt.paths == Paths::All;
            if answer == Answer::Unsatisfiable && is_exhaustive {
                return Outcome::Impossible;
            }
            self.solver.undo_to(mark);
        }
        Outcome::GaveUp
    }
}
