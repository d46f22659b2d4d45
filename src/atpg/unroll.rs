//! Time-frame expansion: the network in which a circuit's faults are tested. It is one or two cycles of the circuit,
//! with any clock gates as logic.
//!
//! Test generation thus finds for itself which chains must capture and which must stay constant, as care
//! bits like any others.
//!
//! A test for both fault models has one more column, the last, which says whether the pattern launches. If it does
//! not, the second cycle sees the cells as they were loaded, and so is the only capture.
//!
//! A slow path that is launched carries an unknown, from the first gate that leads to its own ends alone. The
//! simulators then find for themselves whether it is sensitized, in the good circuit and in each faulty one.

use std::collections::HashMap;

use super::{Circuit, Kind, Network, SlowPaths};
use crate::spec::FaultKind;

pub struct Unrolled {
    pub network: Network,
    /// Where each of the circuit's nodes is in the first cycle, and in the last.
    pub first: Vec<u32>,
    pub last: Vec<u32>,
    /// For both models: by level, a node that has that level if the pattern does not launch.
    pub without_launch: Option<[u32; 2]>,
}

impl Unrolled {
    /// With a launch there is a second cycle, in which the flip-flops hold what they captured and the
    /// inputs what they held. It is too short for the tester to strobe an output in. `gating` has each cell's chain.
    pub fn new(circuit: &Circuit, kind: FaultKind, gating: Option<&[usize]>) -> Self {
        let mut builder = Builder { circuit, gating, network: Network::default(), launch: None, late: HashMap::new() };
        builder.add_columns(kind);
        let first = builder.add_cycle((0..circuit.network.columns as u32).collect());
        let last = if kind == FaultKind::StuckAt {
            first.clone()
        } else {
            let cells = builder.add_launch(&first);
            builder.add_cycle(cells)
        };
        let mut observed = builder.add_captured(&last);
        if kind != FaultKind::Transition {
            observed.extend(builder.add_strobed(&last));
        }
        let without_launch = builder.launch.map(|launch| [launch, builder.network.push(Kind::Not, [launch])]);
        Self { network: builder.network.finish(observed), first, last, without_launch }
    }
}

struct Builder<'a> {
    circuit: &'a Circuit,
    gating: Option<&'a [usize]>,
    network: Network,
    /// The column that says whether the pattern launches, if not all do the same.
    launch: Option<u32>,
    /// By a gate of the circuit and a node that it reads: the nodes that say when that one is late for it.
    late: HashMap<[u32; 2], Vec<u32>>,
}

impl Builder<'_> {
    /// The circuit's own, then a clock enable for each gated chain, and then any that chooses the launch.
    fn add_columns(&mut self, kind: FaultKind) {
        let last_chain = self.gating.unwrap_or_default().iter().max();
        let chains = last_chain.map_or(0, |last| last + 1);
        for _ in 0..self.circuit.network.columns + chains {
            self.network.push(Kind::Cell, []);
        }
        if kind == FaultKind::Both {
            self.launch = Some(self.network.push(Kind::Cell, []));
        }
    }

    /// The column that says whether an observed point's cell captures, if captures are gated.
    fn clock_enable(&self, point: usize) -> Option<u32> {
        let chain = self.gating?[self.circuit.primary_inputs + point];
        Some((self.circuit.network.columns + chain) as u32)
    }

    /// A copy of the circuit's gates, which reads these nodes as its cells. Returns the place of each node.
    fn add_cycle(&mut self, cells: Vec<u32>) -> Vec<u32> {
        let original = &self.circuit.network;
        let mut places = cells;
        for node in original.gates() {
            let mut inputs = Vec::new();
            for &input in original.inputs(node) {
                let conditions = self.late.get(&[node, input]).cloned().unwrap_or_default();
                let add_unknown = |value, condition| self.add_unknown(value, condition);
                inputs.push(conditions.into_iter().fold(places[input as usize], add_unknown));
            }
            places.push(self.network.push(original.kind(node), inputs));
        }
        places
    }

    /// The cells after the `first` cycle. Each is a buffer of its own, so that a fault on it is in one cycle only.
    fn add_launch(&mut self, first: &[u32]) -> Vec<u32> {
        let mut cells = Vec::new();
        let mut launched = Vec::new();
        for cell in 0..self.circuit.network.columns as u32 {
            let next = self.add_next_state(cell, first);
            launched.push(next);
            let value = match self.launch {
                Some(launch) if next != cell => self.add_multiplexer(launch, next, cell),
                _ => next,
            };
            cells.push(self.network.push(Kind::Buf, [value]));
        }
        for paths in &self.circuit.slow_paths {
            self.add_lateness(paths, &launched);
        }
        cells
    }

    /// Notes where the paths part from all others, and adds the logic that says whether one was launched.
    /// That logic reads nothing of the last cycle, so no fault can change it.
    fn add_lateness(&mut self, paths: &SlowPaths, launched: &[u32]) {
        let circuit = self.circuit;
        let cells = circuit.primary_inputs..circuit.design.cells.len();
        let others: Vec<usize> = cells.filter(|cell| paths.to.binary_search(cell).is_err()).collect();
        let leads_to_end = circuit.fanin_cone(&paths.to);
        let leads_elsewhere = circuit.fanin_cone(&others);

        // By node: whether a cell at the start of a path to it has moved.
        let mut moved = vec![None; circuit.network.len()];
        for &cell in &paths.from {
            let changed = self.network.push(Kind::Xor, [cell as u32, launched[cell]]);
            moved[cell] = Some(self.launch.map_or(changed, |launch| self.network.push(Kind::And, [launch, changed])));
        }
        for gate in circuit.network.gates().filter(|&gate| leads_to_end[gate as usize]) {
            let inputs = circuit.network.inputs(gate);
            if leads_elsewhere[gate as usize] {
                moved[gate as usize] = self.add_any(inputs.iter().filter_map(|&input| moved[input as usize]).collect());
                continue;
            }
            for &input in inputs {
                if let Some(condition) = moved[input as usize] {
                    self.late.entry([gate, input]).or_default().push(condition);
                }
            }
        }
    }

    /// The OR of some nodes, if there are any.
    fn add_any(&mut self, mut nodes: Vec<u32>) -> Option<u32> {
        nodes.sort_unstable();
        nodes.dedup();
        if nodes.len() > 1 { Some(self.network.push(Kind::Or, nodes)) } else { nodes.pop() }
    }

    /// A node that is `value`, or unknown if `condition` holds.
    fn add_unknown(&mut self, value: u32, condition: u32) -> u32 {
        let unknown = self.network.push(Kind::Unknown, []);
        let noise = self.network.push(Kind::And, [condition, unknown]);
        self.network.push(Kind::Xor, [value, noise])
    }

    /// The outputs that the tester strobes itself, which it does only in a pattern with no launch.
    fn add_strobed(&mut self, last: &[u32]) -> Vec<u32> {
        let original = &self.circuit.network;
        self.network.strobed = original.strobed;
        let mut observed = Vec::new();
        for &node in &original.observed[original.captured().len()..] {
            let value = last[node as usize];
            observed.push(self.launch.map_or(value, |launch| self.add_unknown(value, launch)));
        }
        observed
    }

    fn add_next_state(&mut self, cell: u32, first: &[u32]) -> u32 {
        if !(self.circuit.primary_inputs..self.circuit.width()).contains(&(cell as usize)) {
            return cell;
        }
        let point = cell as usize - self.circuit.primary_inputs;
        let captured = first[self.circuit.network.observed[point] as usize];
        match self.clock_enable(point) {
            Some(enable) => self.add_multiplexer(enable, captured, cell),
            None => captured,
        }
    }

    /// With the consensus term, so that the output is known if the inputs agree, even when `select` is not.
    fn add_multiplexer(&mut self, select: u32, high: u32, low: u32) -> u32 {
        let deselect = self.network.push(Kind::Not, [select]);
        let when_high = self.network.push(Kind::And, [select, high]);
        let when_low = self.network.push(Kind::And, [deselect, low]);
        let consensus = self.network.push(Kind::And, [high, low]);
        self.network.push(Kind::Or, [when_high, when_low, consensus])
    }

    /// The captured points of the `last` cycle. One shows an error only if its cell captures.
    fn add_captured(&mut self, last: &[u32]) -> Vec<u32> {
        let mut observed = Vec::new();
        for (point, &node) in self.circuit.network.captured().iter().enumerate() {
            let value = last[node as usize];
            observed.push(match self.clock_enable(point) {
                Some(enable) => self.network.push(Kind::And, [enable, value]),
                None => value,
            });
        }
        observed
    }
}
