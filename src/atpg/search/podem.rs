//! The structural search: Goel's PODEM, which decides only cells and simulates what follows.

use super::state::{GOOD, State, is_error, is_open};
use crate::atpg::{Fault, Kind, Network};
use crate::gf2::{Echelon, Row};
use crate::patterns::{Care, Cube};

const HOPELESS: u32 = 1 << 28;

/// Estimates of the cells that it takes to set each node to 0 and to 1, and to observe it.
pub struct Scoap {
    control: Vec<[u32; 2]>,
    observe: Vec<u32>,
}

impl Scoap {
    pub fn new(network: &Network) -> Self {
        let sum = |a: u32, b: u32| (a + b).min(HOPELESS);
        let mut control: Vec<[u32; 2]> = Vec::new();
        for node in 0..network.len() as u32 {
            let (kind, inputs) =
                (network.kind(node), network.inputs(node).iter().map(|&input| control[input as usize]));
            let [zero, one] = match kind {
                Kind::Cell => [1, 1],
                Kind::Zero => [0, HOPELESS],
                Kind::One => [HOPELESS, 0],
                Kind::Unknown => [HOPELESS; 2],
                Kind::Or | Kind::Nor => inputs.fold([0, HOPELESS], |a, b| [sum(a[0], b[0]), a[1].min(b[1])]),
                Kind::Xor | Kind::Xnor => inputs.fold([0, HOPELESS], |a, b| {
                    [sum(a[0], b[0]).min(sum(a[1], b[1])), sum(a[0], b[1]).min(sum(a[1], b[0]))]
                }),
                _ => inputs.fold([HOPELESS, 0], |a, b| [a[0].min(b[0]), sum(a[1], b[1])]),
            };
            control.push(if kind.inverts() { [one, zero] } else { [zero, one] });
        }
        let mut observe = vec![HOPELESS; network.len()];
        network.observed.iter().for_each(|&node| observe[node as usize] = 0);
        for gate in (0..network.len() as u32).rev() {
            let opening = |&input: &u32| {
                let [zero, one] = control[input as usize];
                u64::from(
                    network.kind(gate).controlling().map_or(zero.min(one), |value| if value { zero } else { one }),
                )
            };
            let all = network.inputs(gate).iter().map(opening).sum::<u64>() + u64::from(observe[gate as usize]);
            network.inputs(gate).iter().for_each(|input| {
                observe[*input as usize] = u64::from(observe[*input as usize]).min(all - opening(input)) as u32
            });
        }
        Self { control, observe }
    }
}

/// Each column as a sum of tester bits, and whether its cell is inverted.
pub struct Equations {
    pub columns: Vec<(Row, bool)>,
    pub system: Echelon,
}

pub struct Search<'a> {
    scoap: &'a Scoap,
    equations: Option<Equations>,
    /// The visit in which each node was last reached.
    seen: Vec<u32>,
    visit: u32,
    stack: Vec<u32>,
    frontier: Vec<u32>,
}

enum Next {
    Detected,
    Decide(Care),
    Backtrack,
}

struct Decision {
    care: Care,
    mark: usize,
    rank: usize,
    is_second_try: bool,
}

impl<'a> Search<'a> {
    pub fn new(scoap: &'a Scoap, equations: Option<Equations>) -> Self {
        Self { scoap, equations, seen: vec![0; scoap.observe.len()], visit: 0, stack: Vec::new(), frontier: Vec::new() }
    }

    /// Holds the search to these care bits alone.
    pub fn restart(&mut self, cube: &Cube) {
        self.undo_equations(0);
        self.admit(cube);
    }

    /// Adds care bits to the equations, and says whether the decompressor can still give them all.
    pub fn admit(&mut self, cares: &[Care]) -> bool {
        let Some(Equations { columns, system }) = &mut self.equations else { return true };
        cares
            .iter()
            .all(|care| system.require(columns[care.column()].0.clone(), care.value() ^ columns[care.column()].1))
    }

    fn rank(&self) -> usize {
        self.equations.as_ref().map_or(0, |equations| equations.system.rank())
    }

    fn undo_equations(&mut self, rank: usize) {
        self.equations.iter_mut().for_each(|equations| equations.system.undo_to(rank));
    }

    /// Sets cells until the state's fault, whose line carries `line`, is detected. Leaves them set.
    pub fn run(&mut self, state: &mut State, fault: &Fault, line: u32, mut backtracks: usize) -> bool {
        let (mut decisions, rank) = (Vec::<Decision>::new(), self.rank());
        let found = loop {
            let (care, is_second_try) = match self.next(state, fault, line) {
                Next::Detected => break true,
                Next::Decide(care) => (care, false),
                Next::Backtrack => {
                    let Some(last) = std::iter::from_fn(|| decisions.pop())
                        .find(|decision| !decision.is_second_try)
                        .filter(|_| backtracks > 0)
                    else {
                        break false;
                    };
                    backtracks -= 1;
                    state.undo_to(last.mark);
                    self.undo_equations(last.rank);
                    (last.care.opposite(), true)
                }
            };
            // A value that the equations refuse leaves only its opposite, which they then imply.
            let (mark, rank) = (state.mark(), self.rank());
            let (care, is_second_try) = if self.admit(&[care]) {
                (care, is_second_try || self.equations.is_some() && self.rank() == rank)
            } else {
                (care.opposite(), true)
            };
            state.assign(&[care]);
            decisions.push(Decision { care, mark, rank, is_second_try });
        };
        self.undo_equations(rank);
        found
    }

    fn next(&mut self, state: &State, fault: &Fault, line: u32) -> Next {
        let needs = [Some((line, !fault.stuck)), fault.earlier.map(|node| (node, fault.stuck))].into_iter().flatten();
        if needs.clone().any(|(node, value)| state.value(node).is(!value) & GOOD != 0) {
            return Next::Backtrack;
        }
        let unmet = needs.clone().find(|&(node, value)| state.value(node).is(value) & GOOD == 0);
        let objective = match (self.find_frontier(state, fault.gate), unmet) {
            (true, None) => return Next::Detected,
            (true, unmet) => unmet,
            (false, _) => self.best_way_out(state).and_then(|gate| {
                let value = state.network.kind(gate).controlling().is_some_and(|value| !value);
                unmet.or_else(|| {
                    state
                        .inputs(gate)
                        .filter(|input| is_open(input.1))
                        .map(|input| (input.0, value))
                        .max_by_key(|&objective| self.cost(objective))
                })
            }),
        };
        objective.and_then(|objective| self.backtrace(state, objective)).map_or(Next::Backtrack, Next::Decide)
    }

    fn cost(&self, (node, value): (u32, bool)) -> u32 {
        self.scoap.control[node as usize][usize::from(value)]
    }

    fn begin_visit(&mut self) {
        self.visit += 1;
        self.stack.clear();
    }

    fn is_new(&mut self, node: u32) -> bool {
        std::mem::replace(&mut self.seen[node as usize], self.visit) != self.visit
    }

    /// Gathers the open gates at which the error waits, and says whether it has reached an observed point.
    fn find_frontier(&mut self, state: &State, start: u32) -> bool {
        self.begin_visit();
        self.frontier.clear();
        self.stack.push(start);
        while let Some(node) = self.stack.pop() {
            match state.value(node) {
                _ if !self.is_new(node) => {}
                value if is_open(value) => self.frontier.push(node),
                value if !is_error(value) => {}
                _ if state.network.point(node).is_some() => return true,
                _ => self.stack.extend(state.network.fanout(node)),
            }
        }
        false
    }

    /// The gate of the frontier that is easiest to observe, of those with an open path to an observed point.
    fn best_way_out(&mut self, state: &State) -> Option<u32> {
        self.frontier.sort_by_key(|&gate| self.scoap.observe[gate as usize]);
        self.begin_visit();
        for at in 0..self.frontier.len() {
            self.stack.push(self.frontier[at]);
            while let Some(node) = self.stack.pop() {
                if is_open(state.value(node)) && self.is_new(node) {
                    if state.network.point(node).is_some() {
                        return Some(self.frontier[at]);
                    }
                    self.stack.extend(state.network.fanout(node));
                }
            }
        }
        None
    }

    /// Walks back to a cell: by the easiest input where one will do, and by the hardest where all must be set.
    fn backtrace(&self, state: &State, (mut node, mut value): (u32, bool)) -> Option<Care> {
        loop {
            let kind = state.network.kind(node);
            if kind == Kind::Cell {
                return Some(Care::new(node as usize, value));
            }
            value ^= kind.inverts();
            if matches!(kind, Kind::Xor | Kind::Xnor) {
                value ^= state.inputs(node).filter(|input| input.1.one & GOOD != 0).count() % 2 == 1;
            }
            let open = state.inputs(node).filter(|input| is_open(input.1)).map(|input| input.0);
            node = if kind.controlling() == Some(value) {
                open.min_by_key(|&input| self.cost((input, value)))?
            } else {
                open.max_by_key(|&input| self.cost((input, value)))?
            };
        }
    }
}
