//! A fault as a satisfiability problem: the good circuit, the gates that the fault can change, and a
//! path along which the two differ.

use std::collections::{BTreeMap, BTreeSet};

use batsat::{Callbacks, Lit, Solver, SolverInterface, SolverOpts, lbool};

use crate::circuit::{Fault, FaultModel, Kind};
use crate::patterns::{Care, Cube};

const MAX_CONFLICTS: usize = 200_000;

pub enum Verdict {
    /// Values for every cell that can matter.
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

struct Formula {
    solver: Solver<Budget>,
    truth: Lit,
}

impl Formula {
    fn fresh(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), true)
    }

    fn clause(&mut self, literals: impl IntoIterator<Item = Lit>) {
        self.solver.add_clause_reuse(&mut literals.into_iter().collect());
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

fn closure<'a>(starts: impl IntoIterator<Item = u32>, next: impl Fn(u32) -> &'a [u32]) -> BTreeSet<u32> {
    let (mut reached, mut stack) = (BTreeSet::new(), starts.into_iter().collect::<Vec<u32>>());
    while let Some(node) = stack.pop() {
        if reached.insert(node) {
            stack.extend(next(node));
        }
    }
    reached
}

pub fn solve(model: &FaultModel, fault: &Fault) -> Verdict {
    let network = &model.network;
    let cone = closure([fault.gate], |node| network.fanout(node));
    let mut solver = Solver::new(SolverOpts::default(), Budget(0));
    let mut formula = Formula { truth: Lit::new(solver.new_var_default(), true), solver };
    formula.clause([formula.truth]);

    let mut good: BTreeMap<u32, Lit> = BTreeMap::new();
    for node in closure(cone.iter().copied().chain(fault.earlier), |node| network.inputs(node)) {
        let inputs: Vec<Lit> = network.inputs(node).iter().map(|input| good[input]).collect();
        good.insert(node, formula.gate(network.kind(node), &inputs));
    }
    let (stuck, mut faulty) = (formula.truth ^ !fault.stuck, BTreeMap::new());
    let on_path: BTreeMap<u32, Lit> = cone.iter().map(|&node| (node, formula.fresh())).collect();
    for &node in &cone {
        let mut inputs: Vec<Lit> =
            network.inputs(node).iter().map(|input| *faulty.get(input).unwrap_or(&good[input])).collect();
        fault.pin.filter(|_| node == fault.gate).into_iter().for_each(|pin| inputs[pin as usize] = stuck);
        let value =
            if node == fault.gate && fault.pin.is_none() { stuck } else { formula.gate(network.kind(node), &inputs) };
        faulty.insert(node, value);
        formula.clause([!on_path[&node], good[&node], value]);
        formula.clause([!on_path[&node], !good[&node], !value]);
        if network.point(node).is_none() {
            formula.clause(network.fanout(node).iter().map(|next| on_path[next]).chain([!on_path[&node]]));
        }
    }
    formula.clause([on_path[&fault.gate]]);
    fault.earlier.into_iter().for_each(|node| formula.clause([good[&node] ^ !fault.stuck]));

    match formula.solver.solve_limited(&[]) {
        found if found == lbool::TRUE => {
            let cells = good.range(..network.columns as u32);
            Verdict::Test(
                cells
                    .map(|(&column, &literal)| {
                        Care::new(column as usize, formula.solver.value_lit(literal) == lbool::TRUE)
                    })
                    .collect(),
            )
        }
        found if found == lbool::FALSE => Verdict::Redundant,
        _ => Verdict::GaveUp,
    }
}
