//! Faults as satisfiability problems.
//!
//! An error inside a fan-out-free region has one way to the region's stem. So one formula, that a flip
//! of the stem is seen, serves all the region's faults: each only adds assumptions on the good circuit.

use batsat::{Callbacks, Lit, Solver, SolverInterface, SolverOpts, lbool};

use crate::atpg::event_queue::EventQueue;
use crate::atpg::{Fault, FaultModel, Kind, Network};
use crate::patterns::{Care, Cube};

const MAX_CONFLICTS: usize = 200_000;

pub enum Verdict {
    /// Values for the cells that take the error to an observed point, or to the edge of the window.
    Test(Cube),
    Redundant,
    GaveUp,
}

/// Counts conflicts by the clauses learnt from them.
struct Budget(usize);

impl Callbacks for Budget {
    fn on_new_clause(&mut self, _: &[Lit], _: batsat::ClauseKind) {
        self.0 += 1;
    }

    fn stop(&self) -> bool {
        self.0 > MAX_CONFLICTS
    }
}

/// The gates that a fault's error must pass, each with the pin by which it enters, up to the stem.
fn way_to_stem<'a>(network: &'a Network, fault: &Fault) -> impl Iterator<Item = (u32, Option<u32>)> + 'a {
    std::iter::successors(Some((fault.gate, fault.pin)), |&(node, _)| match *network.fanout(node) {
        [next] => Some((next, network.inputs(next).iter().position(|&input| input == node).map(|pin| pin as u32))),
        _ => None,
    })
}

pub fn stem(network: &Network, fault: &Fault) -> u32 {
    way_to_stem(network, fault).last().map_or(fault.gate, |(node, _)| node)
}

/// That a flip of one stem reaches an observed point, or leaves a window of the gates behind the stem.
pub struct Formula<'a> {
    model: &'a FaultModel<'a>,
    solver: Solver<Budget>,
    truth: Lit,
    /// By node, for those in the formula.
    good: Vec<Option<Lit>>,
    clause: Vec<Lit>,
    /// Whether the window has every gate that the stem can change.
    pub is_whole: bool,
}

impl<'a> Formula<'a> {
    pub fn new(model: &'a FaultModel, stem: u32, window: usize) -> Self {
        let network = &model.network;
        let mut solver = Solver::new(SolverOpts::default(), Budget(0));
        let truth = Lit::new(solver.new_var_default(), true);
        let (mut queue, mut cone) = (EventQueue::new(network.len()), Vec::new());
        queue.push(stem);
        while let Some(node) = (cone.len() < window).then(|| queue.pop()).flatten() {
            cone.push(node);
            network.fanout(node).iter().for_each(|&gate| queue.push(gate));
        }
        let (good, is_whole) = (vec![None; network.len()], queue.pop().is_none());
        let mut formula = Self { model, solver, truth, good, clause: Vec::new(), is_whole };
        formula.clause([truth]);

        let on_path: Vec<Lit> = cone.iter().map(|_| formula.fresh()).collect();
        let (mut faulty, mut inputs) = (Vec::<Lit>::new(), Vec::new());
        for (&node, &differs) in cone.iter().zip(&on_path) {
            let good = formula.good(node);
            inputs.clear();
            for &input in network.inputs(node) {
                inputs.push(cone.binary_search(&input).map_or_else(|_| formula.good(input), |at| faulty[at]));
            }
            let value = if node == stem { !good } else { formula.gate(network.kind(node), &inputs) };
            faulty.push(value);
            formula.clause([!differs, good, value]);
            formula.clause([!differs, !good, !value]);
            if network.point(node).is_none() {
                let onward =
                    network.fanout(node).iter().map(|next| cone.binary_search(next).map_or(truth, |at| on_path[at]));
                formula.clause(onward.chain([!differs]));
            }
        }
        formula.clause([on_path[0]]);
        formula
    }

    /// The fault must be in the stem's region.
    pub fn solve(&mut self, fault: &Fault) -> Verdict {
        let network = &self.model.network;
        let mut assumed = vec![self.good(self.model.line(fault)) ^ fault.stuck];
        assumed.extend(fault.earlier.map(|node| self.good(node) ^ !fault.stuck));
        for (gate, pin) in way_to_stem(network, fault) {
            let (Some(pin), Some(blocking)) = (pin, network.kind(gate).controlling()) else { continue };
            let others = network.inputs(gate).iter().zip(0..).filter(|input| input.1 != pin);
            assumed.extend(others.map(|(&input, _)| self.good(input) ^ blocking));
        }
        self.solver.cb_mut().0 = 0;
        match self.solver.solve_limited(&assumed) {
            found if found == lbool::TRUE => {
                let care = |(column, literal): (usize, &Option<Lit>)| {
                    Some(Care::new(column, self.solver.value_lit((*literal)?) == lbool::TRUE))
                };
                Verdict::Test(self.good[..network.columns].iter().enumerate().filter_map(care).collect())
            }
            found if found == lbool::FALSE => Verdict::Redundant,
            _ => Verdict::GaveUp,
        }
    }

    /// A node of the good circuit, which joins the formula with all that drives it.
    fn good(&mut self, root: u32) -> Lit {
        let (network, mut stack, mut inputs) = (&self.model.network, Vec::new(), Vec::new());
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
                self.good[node as usize] = Some(self.gate(network.kind(node), &inputs));
                stack.pop();
            }
        }
    }

    fn fresh(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), true)
    }

    fn clause(&mut self, literals: impl IntoIterator<Item = Lit>) {
        self.clause.clear();
        self.clause.extend(literals);
        self.solver.add_clause_reuse(&mut self.clause);
    }

    fn gate(&mut self, kind: Kind, inputs: &[Lit]) -> Lit {
        let plain = match (kind, kind.controlling()) {
            (Kind::Cell | Kind::Unknown, _) => self.fresh(),
            (Kind::Zero | Kind::One, _) => self.truth ^ (kind == Kind::Zero),
            // OR is AND with everything negated.
            (_, Some(is_or)) => {
                let all = self.fresh();
                inputs.iter().for_each(|&input| self.clause([!all, input ^ is_or]));
                self.clause(inputs.iter().map(|&input| !input ^ is_or).chain([all]));
                all ^ is_or
            }
            _ => inputs[1..].iter().fold(inputs[0], |a, &b| {
                let sum = self.fresh();
                [[!a, !b, !sum], [a, b, !sum], [a, !b, sum], [!a, b, sum]]
                    .into_iter()
                    .for_each(|clause| self.clause(clause));
                sum
            }),
        };
        plain ^ kind.inverts()
    }
}
