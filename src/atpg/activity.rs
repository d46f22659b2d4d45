//! Capture power: what switches in the capture cycles, for 64 patterns at once.
//!
//! Values are plain bits, as they are after X-fill, with unknowns as zeros.

use super::simulate::LANES;
use super::{Circuit, Kind, Network};

/// A count for each lane, bit-sliced so that one addition serves all the lanes.
#[derive(Default)]
pub struct Counts {
    /// Word k has binary digit k of every count.
    digits: [u64; 32],
}

impl Counts {
    /// Adds `weight` to the count of each of the `lanes`, by a ripple-carry addition for each of its ones.
    pub fn add(&mut self, lanes: u64, mut weight: usize) {
        while weight != 0 {
            let mut digit = weight.trailing_zeros() as usize;
            let mut carry = lanes;
            while carry != 0 {
                let before = self.digits[digit];
                self.digits[digit] = before ^ carry;
                carry &= before;
                digit += 1;
            }
            weight &= weight - 1;
        }
    }

    pub fn by_lane(&self) -> [usize; LANES] {
        std::array::from_fn(|lane| self.count(lane))
    }

    fn count(&self, lane: usize) -> usize {
        let mut count = 0;
        for digit in self.digits.iter().rev() {
            count = 2 * count + (digit >> lane & 1) as usize;
        }
        count
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    /// The flip-flops that change.
    Transitions,
    /// Weighted switching activity (WSA): the fan-out of each cell and gate that changes.
    Switching,
}

/// A circuit that runs on from some values of its columns. The inputs keep theirs.
pub struct Runner<'a> {
    circuit: &'a Circuit,
    values: Vec<u64>,
}

impl<'a> Runner<'a> {
    pub fn new(circuit: &'a Circuit, columns: &[u64]) -> Self {
        let mut runner = Self { circuit, values: columns.to_vec() };
        runner.values.resize(circuit.network.len(), 0);
        runner.settle(|_, _| {});
        runner
    }

    pub fn columns(&self) -> &[u64] {
        &self.values[..self.circuit.width()]
    }

    /// What each flip-flop would capture.
    pub fn next_state(&self) -> impl Iterator<Item = u64> {
        self.circuit.network.observed[..self.circuit.flip_flops()].iter().map(|&node| self.values[node as usize])
    }

    /// What every cell would hold after a capture. The inputs' wrapper cells keep their values.
    pub fn response(&self) -> impl Iterator<Item = u64> {
        let held = self.values[..self.circuit.primary_inputs].iter().copied();
        held.chain(self.circuit.network.captured().iter().map(|&node| self.values[node as usize]))
    }

    /// The value of every node.
    pub(super) fn values(&self) -> &[u64] {
        &self.values
    }

    /// Takes a clock edge, in the lanes that `clocked` gives for each column. `changed` is shown the lanes in
    /// which each node changes.
    pub fn step(&mut self, clocked: impl Fn(usize) -> u64, mut changed: impl FnMut(u32, u64)) {
        let Self { circuit, values } = self;
        for (column, &point) in (circuit.primary_inputs..circuit.width()).zip(&circuit.network.observed) {
            let lanes = (values[column] ^ values[point as usize]) & clocked(column);
            values[column] ^= lanes;
            changed(column as u32, lanes);
        }
        self.settle(changed);
    }

    /// The figure of each lane, in each of the next cycles.
    pub fn measure(&mut self, measure: Measure, cycles: usize, clocked: impl Fn(usize) -> u64) -> Vec<[usize; LANES]> {
        let network = &self.circuit.network;
        let mut figures = Vec::with_capacity(cycles);
        for cycle in 0..cycles {
            let mut counts = Counts::default();
            match measure {
                Measure::Switching => self.step(&clocked, |node, lanes| counts.add(lanes, network.fanout(node).len())),
                Measure::Transitions => {
                    // These are known before the clock edge, so the last cycle need not be simulated.
                    if cycle > 0 {
                        self.step(&clocked, |_, _| {});
                    }
                    for (column, next) in (self.circuit.primary_inputs..).zip(self.next_state()) {
                        counts.add((self.values[column] ^ next) & clocked(column), 1);
                    }
                }
            }
            figures.push(counts.by_lane());
        }
        figures
    }

    /// Evaluates every gate. `changed` is shown the lanes in which each changes.
    fn settle(&mut self, mut changed: impl FnMut(u32, u64)) {
        let network = &self.circuit.network;
        let values = &mut self.values;
        for node in network.gates() {
            let value = evaluate(network, node, values);
            let before = std::mem::replace(&mut values[node as usize], value);
            changed(node, before ^ value);
        }
    }
}

/// A gate's output, from the `values` of the nodes before it.
#[inline]
pub(super) fn evaluate(network: &Network, gate: u32, values: &[u64]) -> u64 {
    let kind = network.kind(gate);
    let inputs = network.inputs(gate).iter().map(|&input| values[input as usize]);
    let plain = match kind {
        Kind::One | Kind::And | Kind::Nand => inputs.fold(u64::MAX, |a, b| a & b),
        Kind::Xor | Kind::Xnor => inputs.fold(0, |a, b| a ^ b),
        _ => inputs.fold(0, |a, b| a | b),
    };
    if kind.inverts() { !plain } else { plain }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_add_their_weights_lane_by_lane() {
        let mut counts = Counts::default();
        counts.add(0b011, 5);
        counts.add(0b110, 3);
        counts.add(0b010, 1);
        assert_eq!(counts.by_lane()[..4], [5, 9, 3, 0]);
    }
}
