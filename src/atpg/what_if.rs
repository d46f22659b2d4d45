//! What the value of one cell does to capture power, by event-driven simulation of 64 fills at once.
//!
//! Every node's value is kept for each *frame*: before the first capture, and after each. A change is followed only
//! through the gates that it reaches, and can be taken back, so trying every cell of a pattern costs little.

use super::activity::evaluate;
use super::{Circuit, EventQueue, Measure, Runner};

pub struct WhatIf<'a> {
    circuit: &'a Circuit,
    measure: Measure,
    /// By column: the lanes in which its flip-flop gets the capture clock.
    clocked: &'a [u64],
    /// By frame, and then by node.
    frames: Vec<Vec<u64>>,
    /// What the latest trial changed.
    changes: Vec<Change>,
    /// By how much that lowers the measure, over all the lanes and cycles.
    saving: isize,
    queue: EventQueue,
}

#[derive(Clone, Copy)]
struct Change {
    frame: usize,
    node: u32,
    before: u64,
}

impl<'a> WhatIf<'a> {
    pub fn new(circuit: &'a Circuit, measure: Measure, columns: &[u64], clocked: &'a [u64], captures: usize) -> Self {
        let mut runner = Runner::new(circuit, columns);
        let mut frames = vec![runner.values().to_vec()];
        for _ in 0..captures {
            runner.step(|column| clocked[column], |_, _| {});
            frames.push(runner.values().to_vec());
        }
        let queue = EventQueue::new(circuit.network.len());
        Self { circuit, measure, clocked, frames, changes: Vec::new(), saving: 0, queue }
    }

    /// As they are loaded.
    pub fn columns(&self) -> &[u64] {
        &self.frames[0][..self.circuit.network.columns]
    }

    /// By how much this value of a column would lower the measure, over all the lanes and cycles.
    pub fn saving(&mut self, column: usize, value: u64) -> isize {
        self.set(column, value);
        for change in self.changes.drain(..).rev() {
            self.frames[change.frame][change.node as usize] = change.before;
        }
        self.saving
    }

    /// Loads a column with another value.
    pub fn set(&mut self, column: usize, value: u64) {
        self.changes.clear();
        self.saving = 0;
        self.change(0, column as u32, value);
        let mut first_of_frame = 0;
        for frame in 0..self.frames.len() - 1 {
            self.settle(frame);
            let end = self.changes.len();
            for at in first_of_frame..end {
                self.carry_over(frame, self.changes[at].node);
            }
            first_of_frame = end;
        }
        self.settle(self.frames.len() - 1);
    }

    /// Transitions are those of the flip-flops, so they do not depend on the gates of the last frame.
    fn has_gates(&self, frame: usize) -> bool {
        self.measure == Measure::Switching || frame + 1 < self.frames.len()
    }

    fn settle(&mut self, frame: usize) {
        while let Some(gate) = self.queue.pop() {
            let value = evaluate(&self.circuit.network, gate, &self.frames[frame]);
            self.change(frame, gate, value);
        }
    }

    /// Takes the change of a node across the clock edge, if it is a column or a flip-flop's input.
    fn carry_over(&mut self, frame: usize, node: u32) {
        let Circuit { network, primary_inputs, .. } = self.circuit;
        let column = match network.point(node) {
            Some(point) if (point as usize) < self.circuit.flip_flops() => primary_inputs + point as usize,
            _ if (node as usize) < network.columns => node as usize,
            _ => return,
        };
        let values = &self.frames[frame];
        let mut next = values[column];
        if (*primary_inputs..self.circuit.width()).contains(&column) {
            let captured = values[network.observed[column - primary_inputs] as usize];
            next ^= (next ^ captured) & self.clocked[column];
        }
        self.change(frame + 1, column as u32, next);
    }

    fn change(&mut self, frame: usize, node: u32, value: u64) {
        let before = std::mem::replace(&mut self.frames[frame][node as usize], value);
        if before == value {
            return;
        }
        self.changes.push(Change { frame, node, before });
        let network = &self.circuit.network;
        if self.has_gates(frame) {
            self.queue.push_all(network.fanout(node));
        }
        let weight = match self.measure {
            Measure::Transitions if node as usize >= network.columns => return,
            Measure::Transitions => 1,
            Measure::Switching => network.fanout(node).len() as isize,
        };
        let earlier = frame.checked_sub(1).map(|earlier| &self.frames[earlier]);
        for neighbour in earlier.into_iter().chain(self.frames.get(frame + 1)) {
            let toggles = |value: u64| (value ^ neighbour[node as usize]).count_ones() as isize;
            self.saving += weight * (toggles(before) - toggles(value));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spec::NetlistOptions;
    use crate::support::random::Random;

    const BENCH: &str = "INPUT(a)\nOUTPUT(y)\np = DFF(x)\nq = DFF(y)\nr = DFF(q)\ns = DFF(x)\n\
                         x = XOR(a, q)\nn = NAND(p, r)\ny = NOR(n, x, s)\n";

    #[test]
    fn a_saving_is_what_whole_simulations_differ_by() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("dut.bench");
        std::fs::write(&path, BENCH).unwrap();
        let circuit = crate::atpg::read(&path, &NetlistOptions::default()).unwrap();
        let mut random = Random::new("test", 0);
        for (measure, captures) in [(Measure::Transitions, 1), (Measure::Transitions, 2), (Measure::Switching, 2)] {
            let mut columns: Vec<u64> = (0..circuit.width()).map(|_| random.word()).collect();
            let clocked: Vec<u64> = (0..circuit.width()).map(|_| random.word()).collect();
            let cost = |columns: &[u64]| {
                let cycles = Runner::new(&circuit, columns).measure(measure, captures, |column| clocked[column]);
                cycles.into_iter().flatten().sum::<usize>() as isize
            };
            let mut what_if = WhatIf::new(&circuit, measure, &columns, &clocked, captures);
            for column in 0..circuit.width() {
                let before = cost(&columns);
                columns[column] = random.word();
                assert_eq!(what_if.saving(column, columns[column]), before - cost(&columns));
                what_if.set(column, columns[column]);
            }
        }
    }
}
