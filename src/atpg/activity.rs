//! What switches in the capture cycles, for 64 patterns at once. Values are plain bits, with unknowns as zeros.

use super::{Circuit, Kind};

/// A count for each lane, kept a binary digit to a word.
#[derive(Default)]
struct Counts([u64; 32]);

impl Counts {
    fn add(&mut self, lanes: u64, mut weight: usize) {
        while weight != 0 {
            let (mut digit, mut carry) = (weight.trailing_zeros() as usize, lanes);
            while carry != 0 {
                (self.0[digit], carry) = (self.0[digit] ^ carry, self.0[digit] & carry);
                digit += 1;
            }
            weight &= weight - 1;
        }
    }

    fn by_lane(&self) -> [usize; 64] {
        std::array::from_fn(|lane| self.0.iter().rev().fold(0, |sum, digit| 2 * sum + (digit >> lane & 1) as usize))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    /// The flip-flops that change.
    Transitions,
    /// Weighted switching activity: the fan-out of each cell and gate that changes.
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
    pub fn measure(&mut self, measure: Measure, cycles: usize, clocked: impl Fn(usize) -> u64) -> Vec<[usize; 64]> {
        let circuit = self.circuit;
        let cycle = |cycle: usize| {
            let mut counts = Counts::default();
            if measure == Measure::Switching {
                self.step(&clocked, |node, lanes| counts.add(lanes, circuit.network.fanout(node).len()));
                return counts.by_lane();
            }
            if cycle > 0 {
                self.step(&clocked, |_, _| {});
            }
            let pairs = (circuit.primary_inputs..).zip(self.next_state());
            pairs.for_each(|(column, next)| counts.add((self.values[column] ^ next) & clocked(column), 1));
            counts.by_lane()
        };
        (0..cycles).map(cycle).collect()
    }

    fn settle(&mut self, mut changed: impl FnMut(u32, u64)) {
        let (network, values) = (&self.circuit.network, &mut self.values);
        for node in network.columns as u32..network.len() as u32 {
            let (kind, inputs) = (network.kind(node), network.inputs(node).iter().map(|&input| values[input as usize]));
            let plain = match kind {
                Kind::One | Kind::And | Kind::Nand => inputs.fold(u64::MAX, |a, b| a & b),
                Kind::Xor | Kind::Xnor => inputs.fold(0, |a, b| a ^ b),
                _ => inputs.fold(0, |a, b| a | b),
            };
            let value = if kind.inverts() { !plain } else { plain };
            changed(node, std::mem::replace(&mut values[node as usize], value) ^ value);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_add_their_weights_lane_by_lane() {
        let mut counts = Counts::default();
        [(0b011, 5), (0b110, 3), (0b010, 1)].into_iter().for_each(|(lanes, weight)| counts.add(lanes, weight));
        assert_eq!(counts.by_lane()[..4], [5, 9, 3, 0]);
    }
}
