//! Parallel-pattern single-fault propagation through every capture of a pattern.
//!
//! Test generation puts a fault in the last cycle alone. A real stuck pin acts in a launch too, so here the cells
//! that it makes wrong in one frame are carried into the next.

use crate::atpg::{EventQueue, Network, Site, StuckLine, simulate};
use crate::netlist::simulate::Lanes;
use crate::spec::FaultKind;

/// A fault in the gates between the scan cells.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct LineFault {
    pub line: StuckLine,
    pub kind: FaultKind,
}

/// The gates, and how their observed points return to them.
pub struct Gates {
    pub network: Network,
    /// The column that captures point 0. The others follow it.
    pub first_captured: usize,
    /// The columns that are cells. Those of the outputs' wrapper cells come after, and nothing reads them.
    pub width: usize,
}

impl Gates {
    /// The node that reads a point's cell, if there is one.
    fn state_of(&self, point: usize) -> Option<usize> {
        Some(self.first_captured + point).filter(|&column| column < self.width)
    }
}

/// A good chip under up to 64 patterns that have the same number of captures.
pub struct Frames {
    /// For each capture, the value of every node.
    values: Vec<Vec<Lanes>>,
    /// By captured point: the lanes in which its cell gets no clock.
    stopped: Vec<u64>,
}

impl Frames {
    pub fn new(gates: &Gates, mut columns: Vec<Lanes>, captures: usize, stopped: Vec<u64>) -> Self {
        let mut values = Vec::new();
        for _ in 0..captures {
            let good = simulate(&gates.network, columns.clone());
            for (point, &node) in gates.network.captured().iter().enumerate() {
                if let Some(state) = gates.state_of(point) {
                    columns[state] = select(stopped[point], columns[state], good[node as usize]);
                }
            }
            values.push(good);
        }
        Self { values, stopped }
    }
}

/// `inside` in these lanes, and `outside` in the others.
fn select(lanes: u64, inside: Lanes, outside: Lanes) -> Lanes {
    Lanes { zero: inside.zero & lanes | outside.zero & !lanes, one: inside.one & lanes | outside.one & !lanes }
}

/// The lanes in which a fault makes an observed point wrong, and those in which it makes it unknown.
pub struct PointError {
    pub point: usize,
    pub wrong: u64,
    pub unknown: u64,
}

impl PointError {
    fn new(point: usize, good: Lanes, faulty: Lanes) -> Self {
        Self { point, wrong: good.differs(faulty), unknown: good.known() & !faulty.known() }
    }
}

pub struct Propagator<'a> {
    gates: &'a Gates,
    queue: EventQueue,
    /// By node: its value, if the fault has changed that.
    faulty: Vec<Option<Lanes>>,
    changed: Vec<u32>,
}

impl<'a> Propagator<'a> {
    pub fn new(gates: &'a Gates) -> Self {
        let nodes = gates.network.len();
        Self { gates, queue: EventQueue::new(nodes), faulty: vec![None; nodes], changed: Vec::new() }
    }

    /// The design's own outputs are strobed before the first capture, and the cells unloaded after the last.
    pub fn errors(&mut self, fault: LineFault, frames: &Frames) -> Vec<PointError> {
        let gates = self.gates;
        let network = &gates.network;
        let mut errors = Vec::new();
        let mut wrong_states = Vec::new();
        for (frame, good) in frames.values.iter().enumerate() {
            let active = self.active_lanes(fault, &frames.values[..frame]);
            for (node, value) in wrong_states.drain(..) {
                self.set(node, value, good);
            }
            self.propagate(fault.line, active, good);
            for node in self.changed.drain(..) {
                let Some(faulty) = self.faulty[node as usize].take() else { continue };
                let Some(point) = network.point(node).map(|point| point as usize) else { continue };
                let sound = good[node as usize];
                let Some(&stopped) = frames.stopped.get(point) else {
                    if frame == 0 {
                        errors.push(PointError::new(point, sound, faulty));
                    }
                    continue;
                };
                if frame + 1 == frames.values.len() {
                    errors.push(PointError::new(point, sound, select(stopped, sound, faulty)));
                } else if let Some(state) = gates.state_of(point) {
                    wrong_states.push((state as u32, select(stopped, good[state], faulty)));
                }
            }
        }
        errors
    }

    /// A slow line keeps its value only if it had it in the frame before. The first frame has time enough.
    fn active_lanes(&self, fault: LineFault, earlier: &[Vec<Lanes>]) -> u64 {
        if fault.kind == FaultKind::StuckAt {
            return u64::MAX;
        }
        let Site { gate, pin } = fault.line.site;
        let node = pin.map_or(gate, |pin| self.gates.network.inputs(gate)[pin as usize]);
        earlier.last().map_or(0, |before| before[node as usize].is(fault.line.stuck))
    }

    fn propagate(&mut self, line: StuckLine, active: u64, good: &[Lanes]) {
        let network = &self.gates.network;
        self.queue.push(line.site.gate);
        while let Some(gate) = self.queue.pop() {
            let value_of = |node: u32| self.faulty[node as usize].unwrap_or(good[node as usize]);
            let with_fault = |pin: Option<u32>, value: Lanes| {
                if line.site == (Site { gate, pin }) { value.forced(active, line.stuck) } else { value }
            };
            let output = if (gate as usize) < network.columns {
                value_of(gate)
            } else {
                let inputs = network.inputs(gate).iter().zip(0..);
                Lanes::gate(network.kind(gate), inputs.map(|(&input, pin)| with_fault(Some(pin), value_of(input))))
            };
            self.set(gate, with_fault(None, output), good);
        }
    }

    fn set(&mut self, node: u32, value: Lanes, good: &[Lanes]) {
        if value != self.faulty[node as usize].unwrap_or(good[node as usize]) {
            self.faulty[node as usize] = Some(value);
            self.changed.push(node);
            self.queue.push_all(self.gates.network.fanout(node));
        }
    }
}
