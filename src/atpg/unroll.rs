//! Time-frame expansion: the network in which a circuit's faults are tested. It is one or two cycles of the circuit,
//! with any clock gates as logic.
//!
//! Test generation thus finds for itself which chains must capture and which must stay constant, as care
//! bits like any others.

use super::{Circuit, Kind, Network};

pub struct Unrolled {
    pub network: Network,
    /// Where each of the circuit's nodes is in the first cycle, and in the last.
    pub first: Vec<u32>,
    pub last: Vec<u32>,
}

impl Unrolled {
    /// With a launch there is a second cycle, in which the flip-flops hold what they captured and the
    /// inputs what they held. It is too short for the tester to strobe an output in. `gating` has each cell's chain.
    pub fn new(circuit: &Circuit, launches: bool, gating: Option<&[usize]>) -> Self {
        let mut builder = Builder { circuit, gating, network: Network::default() };
        builder.add_columns();
        let first = builder.add_cycle((0..circuit.network.columns as u32).collect());
        let last = if launches {
            let cells = builder.add_launch(&first);
            builder.add_cycle(cells)
        } else {
            first.clone()
        };
        let mut observed = builder.add_captured(&last);
        if !launches {
            let strobed = &circuit.network.observed[observed.len()..];
            observed.extend(strobed.iter().map(|&node| last[node as usize]));
            builder.network.strobed = strobed.len();
        }
        Self { network: builder.network.finish(observed), first, last }
    }
}

struct Builder<'a> {
    circuit: &'a Circuit,
    gating: Option<&'a [usize]>,
    network: Network,
}

impl Builder<'_> {
    /// The circuit's own, and then a clock enable for each gated chain.
    fn add_columns(&mut self) {
        let last_chain = self.gating.unwrap_or_default().iter().max();
        let chains = last_chain.map_or(0, |last| last + 1);
        for _ in 0..self.circuit.network.columns + chains {
            self.network.push(Kind::Cell, []);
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
            let inputs = original.inputs(node).iter().map(|&input| places[input as usize]);
            places.push(self.network.push(original.kind(node), inputs));
        }
        places
    }

    /// The cells after the `first` cycle. Each is a buffer of its own, so that a fault on it is in one cycle only.
    fn add_launch(&mut self, first: &[u32]) -> Vec<u32> {
        let mut cells = Vec::new();
        for cell in 0..self.circuit.network.columns as u32 {
            let value = self.add_next_state(cell, first);
            cells.push(self.network.push(Kind::Buf, [value]));
        }
        cells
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
