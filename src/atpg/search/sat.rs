//! The last resort for a fault that the search cannot settle: a general SAT solver.
//!
//! An error inside a fan-out-free region has one way to the region's stem. So one formula, that a flip
//! of the stem is seen, serves all the region's faults: each only adds assumptions on the good circuit.
//!
//! The formula has the gates in Tseitin's encoding, with a faulty copy of the stem's fan-out cone. A D-chain says
//! that the two copies differ all along some path through the cone.

use batsat::{Callbacks, Lit, Solver, SolverInterface, SolverOpts, lbool};
use rayon::prelude::*;

use super::Status;
use crate::atpg::event_queue::EventQueue;
use crate::atpg::relax::Relaxer;
use crate::atpg::{Fault, FaultModel, Kind, Network, Site};
use crate::patterns::{Care, Cube};
use crate::support::progress;

/// The solver gives up on a fault after this many conflicts. Unlike a time, that is the same on any machine.
const MAX_CONFLICTS: usize = 200_000;
/// The gates behind a stem that a formula covers. Most faults are settled close to the stem, so a small window
/// comes first.
const WINDOWS: [usize; 2] = [32, usize::MAX];

/// For each of the faults, on all cores: a cube, or why there is none. They are put in the order of their regions.
pub fn settle(model: &FaultModel, faults: &mut [usize]) -> Vec<Result<Cube, Status>> {
    let stem = |&fault: &usize| stem(&model.network, &model.faults[fault]);
    faults.sort_by_cached_key(stem);
    let regions: Vec<&[usize]> = faults.chunk_by(|a, b| stem(a) == stem(b)).collect();
    let bar = progress::bar("proving", faults.len());
    let solve = |relaxer: &mut Relaxer, region: &&[usize]| {
        let outcomes = solve_region(model, region, relaxer);
        bar.inc(region.len() as u64);
        outcomes
    };
    regions.par_iter().map_init(|| Relaxer::new(model), solve).flatten_iter().collect()
}

/// For the faults of one fan-out-free region: a cube for each from the SAT solver, or why there is none.
pub fn solve_region(model: &FaultModel, faults: &[usize], relaxer: &mut Relaxer) -> Vec<Result<Cube, Status>> {
    let stem = stem(&model.network, &model.faults[faults[0]]);
    let is_unsettled = |outcome: &Result<Cube, Status>| matches!(outcome, Err(Status::Aborted));
    let mut outcomes = vec![Err(Status::Aborted); faults.len()];
    for window in WINDOWS {
        let mut formula = Formula::new(model, stem, window);
        for (outcome, &fault) in outcomes.iter_mut().zip(faults) {
            if !is_unsettled(outcome) {
                continue;
            }
            *outcome = match formula.solve(&model.faults[fault]) {
                // It may be no test after all: the error may die beyond the window, or rest on an unknown.
                Verdict::Test(whole) => relaxer.parts_of(&whole, &[fault]).remove(0).ok_or(Status::Aborted),
                Verdict::Redundant => Err(Status::Redundant),
                Verdict::GaveUp => Err(Status::Aborted),
            };
        }
        if formula.is_whole || !outcomes.iter().any(is_unsettled) {
            break;
        }
    }
    outcomes
}

enum Verdict {
    /// Values for the cells that take the error to an observed point, or to the edge of the window.
    Test(Cube),
    Redundant,
    GaveUp,
}

/// Counts conflicts by the clauses learnt from them.
struct Budget {
    conflicts: usize,
}

impl Callbacks for Budget {
    fn on_new_clause(&mut self, _: &[Lit], _: batsat::ClauseKind) {
        self.conflicts += 1;
    }

    fn stop(&self) -> bool {
        self.conflicts > MAX_CONFLICTS
    }
}

/// The gates that a fault's error must pass, each with the pin by which it enters, up to the stem.
fn path_to_stem<'a>(network: &'a Network, fault: &Fault) -> impl Iterator<Item = Site> + 'a {
    let start = Site { gate: fault.gate, pin: fault.pin };
    std::iter::successors(Some(start), |site| {
        let &[reader] = network.fanout(site.gate) else { return None };
        let pin = network.inputs(reader).iter().position(|&input| input == site.gate);
        Some(Site { gate: reader, pin: pin.map(|pin| pin as u32) })
    })
}

/// The output of the fan-out-free region that a fault is in.
fn stem(network: &Network, fault: &Fault) -> u32 {
    path_to_stem(network, fault).last().map_or(fault.gate, |site| site.gate)
}

/// A stem and the first of the gates that it can change.
struct Cone {
    /// Rising, so the stem is the first.
    nodes: Vec<u32>,
    is_whole: bool,
}

impl Cone {
    fn new(network: &Network, stem: u32, window: usize) -> Self {
        let mut nodes = Vec::new();
        let mut queue = EventQueue::new(network.len());
        queue.push(stem);
        while let Some(node) = queue.pop() {
            if nodes.len() == window {
                return Self { nodes, is_whole: false };
            }
            nodes.push(node);
            queue.push_all(network.fanout(node));
        }
        Self { nodes, is_whole: true }
    }

    fn position(&self, node: u32) -> Option<usize> {
        self.nodes.binary_search(&node).ok()
    }
}

/// That a flip of one stem reaches an observed point, or leaves a window of the gates behind the stem.
struct Formula<'a> {
    model: &'a FaultModel<'a>,
    solver: Solver<Budget>,
    /// A literal that is always true.
    truth: Lit,
    /// By node, for those in the formula.
    good: Vec<Option<Lit>>,
    /// Room for the clause that is being added.
    clause: Vec<Lit>,
    /// Whether the window has every gate that the stem can change.
    is_whole: bool,
}

impl<'a> Formula<'a> {
    fn new(model: &'a FaultModel, stem: u32, window: usize) -> Self {
        let cone = Cone::new(&model.network, stem, window);
        let mut solver = Solver::new(SolverOpts::default(), Budget { conflicts: 0 });
        let truth = Lit::new(solver.new_var_default(), true);
        let good = vec![None; model.network.len()];
        let mut formula = Self { model, solver, truth, good, clause: Vec::new(), is_whole: cone.is_whole };
        formula.add_clause([truth]);
        formula.add_faulty_cone(&cone, stem);
        formula
    }

    /// The cone with its stem flipped, and the D-chain through it.
    fn add_faulty_cone(&mut self, cone: &Cone, stem: u32) {
        let network = &self.model.network;
        let truth = self.truth;
        let d_chain: Vec<Lit> = cone.nodes.iter().map(|_| self.new_literal()).collect();
        let mut faulty_values: Vec<Lit> = Vec::new();
        let mut inputs = Vec::new();
        for (&node, &on_chain) in cone.nodes.iter().zip(&d_chain) {
            let good = self.good(node);
            inputs.clear();
            for &input in network.inputs(node) {
                inputs.push(match cone.position(input) {
                    Some(at) => faulty_values[at],
                    None => self.good(input),
                });
            }
            let faulty = if node == stem { !good } else { self.add_gate(network.kind(node), &inputs) };
            faulty_values.push(faulty);

            // On the chain, the two circuits differ.
            self.add_clause([!on_chain, good, faulty]);
            self.add_clause([!on_chain, !good, !faulty]);
            // The chain goes on until it is observed, or leaves the window.
            if network.point(node).is_none() {
                let goes_to = |&reader: &u32| cone.position(reader).map_or(truth, |at| d_chain[at]);
                self.add_clause(network.fanout(node).iter().map(goes_to).chain([!on_chain]));
            }
        }
        self.add_clause([d_chain[0]]);
    }

    /// The fault must be in the stem's region.
    fn solve(&mut self, fault: &Fault) -> Verdict {
        let assumptions = self.assumptions(fault);
        self.solver.cb_mut().conflicts = 0;
        let answer = self.solver.solve_limited(&assumptions);
        if answer == lbool::TRUE {
            Verdict::Test(self.solution())
        } else if answer == lbool::FALSE {
            Verdict::Redundant
        } else {
            Verdict::GaveUp
        }
    }

    /// That the fault is excited and launched, and that its path to the stem is sensitized.
    fn assumptions(&mut self, fault: &Fault) -> Vec<Lit> {
        let network = &self.model.network;
        let mut assumptions = vec![self.good_is(self.model.line(fault), !fault.stuck)];
        if let Some(earlier) = fault.earlier {
            assumptions.push(self.good_is(earlier, fault.stuck));
        }
        for site in path_to_stem(network, fault) {
            let Some(error_pin) = site.pin else { continue };
            let Some(controlling) = network.kind(site.gate).controlling() else { continue };
            for (&input, pin) in network.inputs(site.gate).iter().zip(0..) {
                if pin != error_pin {
                    assumptions.push(self.good_is(input, !controlling));
                }
            }
        }
        assumptions
    }

    /// The value that the solver found for each cell in the formula.
    fn solution(&self) -> Cube {
        let mut cares = Vec::new();
        for (column, literal) in self.good[..self.model.network.columns].iter().enumerate() {
            if let Some(literal) = *literal {
                cares.push(Care::new(column, self.solver.value_lit(literal) == lbool::TRUE));
            }
        }
        cares.into_iter().collect()
    }

    /// That a node has this value in the good circuit.
    fn good_is(&mut self, node: u32, value: bool) -> Lit {
        self.good(node) ^ !value
    }

    /// A node of the good circuit, which joins the formula with all that drives it.
    fn good(&mut self, root: u32) -> Lit {
        let network = &self.model.network;
        let mut stack = Vec::new();
        let mut inputs = Vec::new();
        loop {
            if let Some(literal) = self.good[root as usize] {
                return literal;
            }
            let node = stack.last().copied().unwrap_or(root);
            if let Some(&missing) = network.inputs(node).iter().find(|&&input| self.good[input as usize].is_none()) {
                stack.push(missing);
            } else {
                inputs.clear();
                inputs.extend(network.inputs(node).iter().filter_map(|&input| self.good[input as usize]));
                self.good[node as usize] = Some(self.add_gate(network.kind(node), &inputs));
                stack.pop();
            }
        }
    }

    fn new_literal(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), true)
    }

    fn add_clause(&mut self, literals: impl IntoIterator<Item = Lit>) {
        self.clause.clear();
        self.clause.extend(literals);
        self.solver.add_clause_reuse(&mut self.clause);
    }

    /// Returns the gate's output.
    fn add_gate(&mut self, kind: Kind, inputs: &[Lit]) -> Lit {
        let plain = match kind {
            Kind::Cell | Kind::Unknown => self.new_literal(),
            Kind::Zero => !self.truth,
            Kind::One => self.truth,
            Kind::And | Kind::Nand => self.add_and(inputs.iter().copied()),
            // By De Morgan's law.
            Kind::Or | Kind::Nor => !self.add_and(inputs.iter().map(|&input| !input)),
            Kind::Buf | Kind::Not | Kind::Xor | Kind::Xnor => {
                let mut sum = inputs[0];
                for &input in &inputs[1..] {
                    sum = self.add_xor(sum, input);
                }
                sum
            }
        };
        plain ^ kind.inverts()
    }

    fn add_and(&mut self, inputs: impl Iterator<Item = Lit> + Clone) -> Lit {
        let output = self.new_literal();
        for input in inputs.clone() {
            self.add_clause([!output, input]);
        }
        self.add_clause(inputs.map(|input| !input).chain([output]));
        output
    }

    fn add_xor(&mut self, a: Lit, b: Lit) -> Lit {
        let output = self.new_literal();
        self.add_clause([!a, !b, !output]);
        self.add_clause([a, b, !output]);
        self.add_clause([a, !b, output]);
        self.add_clause([!a, b, output]);
        output
    }
}
