//! Says in gates that a fault is detected, for the solver to justify.
//!
//! An error that reaches an observed point does so along some single path. At each gate of that path the other
//! inputs must be non-controlling in whichever circuit the error's own input is, and may be anything in the other.
//! So a copy of the faulty circuit is needed only behind those side inputs that the fault can reach.

use super::aig::{Builder, Literal, Signal};
use super::cone::{Cone, Step, has};
use super::solver::Solver;
use crate::atpg::Kind;

#[derive(Clone, Copy, PartialEq)]
pub enum Paths {
    Cheapest,
    All,
}

/// Room to work in.
#[derive(Default)]
pub struct Detection {
    /// The steps that are allowed, from the fault on.
    steps: Vec<Step>,
    /// By error: whether those steps lead to it.
    is_reached: Vec<bool>,
    /// By error: that it would be seen.
    seen: Vec<Literal>,
    /// By member: whether its faulty value is read.
    is_read: Vec<bool>,
    /// By member, for those.
    faulty: Vec<Signal>,
    inputs: Vec<Signal>,
}

impl Detection {
    /// A literal which says that the fault is seen along one of these paths. The cone must have found its ways.
    pub fn build(&mut self, cone: &Cone, solver: &mut Solver, paths: Paths) -> Literal {
        self.choose_steps(cone, paths);
        self.build_faulty_circuit(cone, solver);
        self.seen.clear();
        for member in &cone.members {
            self.seen.extend([Literal::TRUE.is(member.is_observed); 2]);
        }
        while let Some(step) = self.steps.pop() {
            let passes = self.sensitized(cone, solver, step);
            let by_this_step = solver.and(passes, self.seen[step.to.index()]);
            self.seen[step.from.index()] = solver.or(self.seen[step.from.index()], by_this_step);
        }
        self.seen[cone.source().index()]
    }

    fn choose_steps(&mut self, cone: &Cone, paths: Paths) {
        self.is_reached.clear();
        self.is_reached.resize(cone.costs.len(), false);
        self.is_reached[cone.source().index()] = true;
        for &step in cone.steps.iter().rev() {
            if !self.is_reached[step.from.index()] {
                continue;
            }
            if paths == Paths::Cheapest {
                if step.cost > cone.costs[step.from.index()] {
                    continue;
                }
                // The path has left this error, so no step of equal cost follows.
                self.is_reached[step.from.index()] = false;
            }
            self.is_reached[step.to.index()] = true;
            self.steps.push(step);
        }
    }

    fn build_faulty_circuit(&mut self, cone: &Cone, solver: &mut Solver) {
        self.mark_read_members(cone);
        self.faulty.clear();
        for (at, member) in cone.members.iter().enumerate() {
            let signal = if member.faulty.known() != 0 {
                Signal::constant(has(member.faulty, true))
            } else if self.is_read[at] {
                let inputs = (0..).zip(cone.network.inputs(member.node).iter().copied());
                self.faulty_gate(cone, solver, member.node, cone.network.kind(member.node), inputs)
            } else {
                Signal::default()
            };
            self.faulty.push(signal);
        }
    }

    fn mark_read_members(&mut self, cone: &Cone) {
        self.is_read.clear();
        self.is_read.resize(cone.members.len(), false);
        for &step in &self.steps {
            let gate = cone.members[step.to.member()].node;
            if cone.network.kind(gate).controlling() == Some(!step.from.good()) {
                continue;
            }
            for member in cone.side_inputs(step).filter_map(|(pin, input)| cone.member_at(gate, pin, input)) {
                self.is_read[member] = true;
            }
        }
        for (at, member) in cone.members.iter().enumerate().rev() {
            if !self.is_read[at] || member.faulty.known() != 0 {
                continue;
            }
            for (&input, pin) in cone.network.inputs(member.node).iter().zip(0..) {
                if let Some(driver) = cone.member_at(member.node, pin, input) {
                    self.is_read[driver] = true;
                }
            }
        }
    }

    /// Some pins of a gate in the faulty circuit, joined by a gate of this kind.
    fn faulty_gate(
        &mut self,
        cone: &Cone,
        solver: &mut Solver,
        gate: u32,
        kind: Kind,
        pins: impl Iterator<Item = (u32, u32)>,
    ) -> Signal {
        self.inputs.clear();
        for (pin, input) in pins {
            let member = cone.member_at(gate, pin, input);
            self.inputs.push(member.map_or_else(|| cone.aig.signal(input), |member| self.faulty[member]));
        }
        solver.gate(kind, &self.inputs)
    }

    /// That the side inputs let a step's error through.
    fn sensitized(&mut self, cone: &Cone, solver: &mut Solver, step: Step) -> Literal {
        let gate = cone.members[step.to.member()].node;
        let kind = cone.network.kind(gate);
        let in_good = |this: &mut Self, solver: &mut Solver| {
            this.inputs.clear();
            this.inputs.extend(cone.side_inputs(step).map(|(_, input)| cone.aig.signal(input)));
            solver.gate(kind, &this.inputs)
        };
        let in_faulty =
            |this: &mut Self, solver: &mut Solver| this.faulty_gate(cone, solver, gate, kind, cone.side_inputs(step));
        // Both give what the gate would if the error's pin were not there.
        match kind.controlling() {
            _ if cone.network.inputs(gate).len() == 1 => Literal::TRUE,
            Some(controlling) if controlling == step.from.good() => in_faulty(self, solver).is(!step.to.good()),
            Some(_) => in_good(self, solver).is(step.to.good()),
            None => {
                let value = step.from.good() ^ step.to.good();
                let good = in_good(self, solver).is(value);
                let faulty = in_faulty(self, solver).is(value);
                solver.and(good, faulty)
            }
        }
    }
}
