//! The gates that a fault may still change, given the values so far, and the ways through them.
//!
//! [`Cone::trace`] simulates the fault forward. [`Cone::find_ways`] then walks back from the observed points, and
//! prices each step that an error could take. That is the X-path check and SCOAP's observability in one, for the cube
//! as it stands.

use super::aig::{Aig, IMPOSSIBLE, add_costs};
use super::solver::{Solver, scrambled};
use crate::atpg::{EventQueue, Fault, Kind, Logic, Network};

/// A detour adds up to this many cells to the cost of a step, which is more than most steps have.
const DETOUR_COST: u32 = 16;

/// A node's value in one circuit, in the lowest lane.
pub type Value = Logic<u8>;

pub fn has(value: Value, wanted: bool) -> bool {
    value.is(wanted) & 1 == 1
}

#[derive(Clone, Copy)]
pub struct Member {
    pub node: u32,
    pub good: Value,
    pub faulty: Value,
    pub is_observed: bool,
}

impl Member {
    fn has_error(&self) -> bool {
        self.good.differs(self.faulty) & 1 == 1
    }

    fn may_have(&self, good: bool) -> bool {
        !has(self.good, !good) && !has(self.faulty, good)
    }
}

/// D or D' on a member of the cone.
#[derive(Clone, Copy, PartialEq)]
pub struct Error(u32);

impl Error {
    fn new(member: usize, good: bool) -> Self {
        Self(2 * member as u32 + u32::from(good))
    }

    pub fn member(self) -> usize {
        self.index() / 2
    }

    /// Its value in the good circuit.
    pub fn good(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An error passes a gate.
#[derive(Clone, Copy)]
pub struct Step {
    pub from: Error,
    pub to: Error,
    pub pin: u32,
    /// Of this step, and of the cheapest way on from it.
    pub cost: u32,
}

/// How far to follow a fault.
#[derive(Clone, Copy)]
pub enum Extent {
    /// As long as an error is on its way, which is enough to tell whether the fault is detected already.
    Errors,
    /// Through at least this many gates, and on until an observed point is among them.
    Gates(usize),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Traced {
    /// An error has reached an observed point.
    Detected,
    Whole,
    Part,
}

pub struct Cone<'a> {
    pub network: &'a Network,
    pub aig: &'a Aig,
    /// By node: whether it is an observed point, or drives one through a buffer.
    is_observed: &'a [bool],
    /// In the order of the network. The first is the faulty line.
    pub members: Vec<Member>,
    /// By node: its place among the members, plus one; or zero.
    places: Vec<u32>,
    /// The gate and the pin, if the faulty line is a branch.
    faulty_branch: Option<(u32, u32)>,
    /// The last gates first.
    pub steps: Vec<Step>,
    /// By error: the cheapest way from it to an observed point.
    pub costs: Vec<u32>,
    queue: EventQueue,
}

impl<'a> Cone<'a> {
    pub fn new(network: &'a Network, aig: &'a Aig, is_observed: &'a [bool]) -> Self {
        Self {
            network,
            aig,
            is_observed,
            members: Vec::new(),
            places: vec![0; network.len()],
            faulty_branch: None,
            steps: Vec::new(),
            costs: Vec::new(),
            queue: EventQueue::new(network.len()),
        }
    }

    /// The error on the faulty line.
    pub fn source(&self) -> Error {
        Error::new(0, has(self.members[0].good, true))
    }

    /// The member that drives a gate's pin, if one does.
    #[inline]
    pub fn member_at(&self, gate: u32, pin: u32, input: u32) -> Option<usize> {
        if self.faulty_branch == Some((gate, pin)) {
            return Some(0);
        }
        (self.places[input as usize] as usize).checked_sub(1)
    }

    #[inline]
    fn faulty_input(&self, solver: &Solver, gate: u32, pin: u32, input: u32) -> Value {
        match self.member_at(gate, pin, input) {
            Some(member) => self.members[member].faulty,
            None => solver.good(input),
        }
    }

    /// The fault must be excited.
    pub fn trace(&mut self, solver: &mut Solver, fault: &Fault, extent: Extent) -> Traced {
        for member in self.members.drain(..) {
            self.places[member.node as usize] = 0;
        }
        let traced = self.spread(solver, fault, extent);
        self.queue.clear();
        solver.steps += self.members.len();
        traced
    }

    fn spread(&mut self, solver: &Solver, fault: &Fault, extent: Extent) -> Traced {
        let network = self.network;
        let faulty = Value { zero: (!fault.stuck).into(), one: fault.stuck.into() };
        let is_observed = fault.pin.is_none() && self.is_observed[fault.gate as usize];
        self.members.push(Member { node: fault.gate, good: faulty.flipped_if(true), faulty, is_observed });
        self.faulty_branch = fault.pin.map(|pin| (fault.gate, pin));
        if is_observed {
            return Traced::Detected;
        }
        let readers = match fault.pin {
            Some(_) => std::slice::from_ref(&fault.gate),
            None => {
                self.places[fault.gate as usize] = 1;
                network.fanout(fault.gate)
            }
        };
        self.queue.push_all(readers);

        let mut last_error_reader = readers.last().copied();
        let mut has_point = false;
        while let Some(node) = self.queue.pop() {
            let is_far_enough = match extent {
                Extent::Errors => Some(node) > last_error_reader,
                Extent::Gates(gates) => has_point && self.members.len() > gates,
            };
            if is_far_enough {
                return Traced::Part;
            }
            let inputs = network.inputs(node).iter().zip(0..);
            let inputs = inputs.map(|(&input, pin)| self.faulty_input(solver, node, pin, input));
            let faulty = Logic::gate(network.kind(node), inputs);
            let good = solver.good(node);
            if (faulty.zero & good.zero | faulty.one & good.one) != 0 {
                continue;
            }
            let member = Member { node, good, faulty, is_observed: self.is_observed[node as usize] };
            if member.has_error() {
                if member.is_observed {
                    return Traced::Detected;
                }
                last_error_reader = last_error_reader.max(network.fanout(node).last().copied());
            }
            has_point |= member.is_observed;
            self.members.push(member);
            self.places[node as usize] = self.members.len() as u32;
            self.queue.push_all(network.fanout(node));
        }
        Traced::Whole
    }

    /// Lists the steps that lead to an observed point, and says whether any starts at the fault.
    pub fn find_ways(&mut self, solver: &Solver) -> bool {
        self.steps.clear();
        self.costs.clear();
        self.costs.resize(2 * self.members.len(), IMPOSSIBLE);
        for at in (1..self.members.len()).rev() {
            let member = self.members[at];
            for good in [false, true] {
                let error = Error::new(at, good);
                if member.is_observed && member.may_have(good) {
                    self.costs[error.index()] = 0;
                }
                if self.costs[error.index()] < IMPOSSIBLE {
                    self.add_steps_to(solver, error);
                }
            }
        }
        self.costs[self.source().index()] < IMPOSSIBLE
    }

    fn add_steps_to(&mut self, solver: &Solver, to: Error) {
        let gate = self.members[to.member()].node;
        let kind = self.network.kind(gate);
        let passed = to.good() ^ kind.inverts();
        let inputs = self.network.inputs(gate);
        // The other inputs of an XOR may invert the error.
        let is_xor = kind.controlling().is_none() && inputs.len() > 1;
        let values = &[passed, !passed][..1 + usize::from(is_xor)];
        for (&input, pin) in inputs.iter().zip(0..) {
            let Some(member) = self.member_at(gate, pin, input) else { continue };
            for &good in values {
                if self.members[member].is_observed || !self.members[member].may_have(good) {
                    continue;
                }
                let mut step = Step { from: Error::new(member, good), to, pin, cost: 0 };
                step.cost = add_costs(self.costs[to.index()], self.side_cost(solver, step));
                if step.cost < IMPOSSIBLE {
                    self.costs[step.from.index()] = step.cost.min(self.costs[step.from.index()]);
                    self.steps.push(step);
                }
            }
        }
    }

    /// The other pins of a step's gate, each with its node.
    #[inline]
    pub fn side_inputs(&self, step: Step) -> impl Iterator<Item = (u32, u32)> + use<'a> {
        let inputs = self.network.inputs(self.members[step.to.member()].node);
        (0..).zip(inputs.iter().copied()).filter(move |&(pin, _)| pin != step.pin)
    }

    /// An estimate of the cells that it takes to sensitize a step.
    fn side_cost(&self, solver: &Solver, step: Step) -> u32 {
        let gate = self.members[step.to.member()].node;
        let kind = self.network.kind(gate);
        let good_cost = |input: u32, value: bool| solver.cost(self.aig.signal(input).is(value));
        let faulty_cost = |pin: u32, input: u32, value: bool| match self.member_at(gate, pin, input) {
            None => good_cost(input, value),
            Some(member) if has(self.members[member].faulty, value) => 0,
            Some(member) if has(self.members[member].faulty, !value) => IMPOSSIBLE,
            Some(_) => self.aig.costs[self.aig.signal(input).is(value).index()].clamp(1, IMPOSSIBLE / 2),
        };
        let mut cost = if solver.detour == 0 { 0 } else { scrambled(gate, solver.detour) % DETOUR_COST };
        let Some(controlling) = kind.controlling() else {
            // The cost of an even and of an odd number of ones on the other inputs, the same in both circuits.
            let mut parities = [cost, IMPOSSIBLE];
            for (pin, input) in self.side_inputs(step) {
                let [zero, one] =
                    [false, true].map(|value| good_cost(input, value).max(faulty_cost(pin, input, value)));
                let [even, odd] = parities;
                parities =
                    [add_costs(even, zero).min(add_costs(odd, one)), add_costs(even, one).min(add_costs(odd, zero))];
            }
            return parities[usize::from(step.from.good() ^ step.to.good() ^ kind.inverts())];
        };
        for (pin, input) in self.side_inputs(step) {
            let is_controlling = step.from.good() == controlling;
            let side =
                if is_controlling { faulty_cost(pin, input, !controlling) } else { good_cost(input, !controlling) };
            cost = add_costs(cost, side);
        }
        cost
    }
}

/// By node: whether it is an observed point, or drives one through a buffer.
pub fn observed_nodes(network: &Network) -> Vec<bool> {
    let mut is_observed = vec![false; network.len()];
    for &point in &network.observed {
        is_observed[point as usize] = true;
        if network.kind(point) == Kind::Buf {
            is_observed[network.inputs(point)[0] as usize] = true;
        }
    }
    is_observed
}
