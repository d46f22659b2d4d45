//! Runs a test at a chip's pins, with no delays and from an unknown power-up.
//!
//! The logic settles, then every store takes its value at once, and so on until nothing moves. Only what
//! reads a changed node is evaluated. While the chains shift, the design's logic sleeps: its nodes are
//! unknown, which can hide a value but never give a wrong one.

mod resume;

pub use resume::{ChipState, Strobe};

use std::collections::HashMap;

use super::connections::Lists;
use super::machine::{Lowering, Machine, Node, Signal, StuckPin, Value, Word};
use crate::netlist::{NetId, PinCycle, PinTest};
use crate::support::progress;

/// A latch passes a change on in one round, so this bounds a run of open latches, and an oscillation.
const MOST_ROUNDS: usize = 64;
/// A change goes once round a loop of gates in each sweep.
const MOST_SWEEPS: usize = 16;
/// A sweep passes so many words with no stale node in about the time that one gate takes.
const IDLE_WORDS_PER_STEP: usize = 4;

/// A strobe that a good chip does not surely pass.
#[derive(Debug, Clone, Copy)]
pub struct Mismatch {
    pub cycle: usize,
    /// Its place among the test's outputs.
    pub output: usize,
    pub expected: bool,
    /// Otherwise it is the opposite.
    pub is_unknown: bool,
}

pub struct Simulator<'a> {
    test: &'a PinTest,
    machine: Machine,
    values: Vec<Value>,
    readers: Lists<u32>,
    /// A bit for each node, here and below: whether an input has changed since it was evaluated.
    stale: Vec<u64>,
    gates: Vec<u64>,
    stores: Vec<u64>,
    /// The gates that are evaluated even while the design sleeps.
    wakeful: Vec<u64>,
    is_asleep: bool,
    /// The design sleeps while this is high in every lane.
    shifting: Signal,
    /// By store: its clock when it was last evaluated.
    clocks: Vec<Value>,
    clock: Signal,
    inputs: Vec<Signal>,
    outputs: Vec<Signal>,
    /// The work done so far, in nodes evaluated.
    pub steps: usize,
}

impl<'a> Simulator<'a> {
    /// A chip with fault k in lane k. While the net `shifting` is high, only the instances that are
    /// `wakeful` are simulated.
    pub fn new(lowering: &Lowering, test: &'a PinTest, faults: &[StuckPin], shifting: NetId, wakeful: &[bool]) -> Self {
        let ports = lowering.connections.netlist.ports.iter();
        let bits = ports.flat_map(|port| (0..port.bits.len()).map(|bit| (port.bit_name(bit), port.bits[bit])));
        let nets: HashMap<String, NetId> = bits.collect();
        let driven = test.held.iter().map(|held| &held.0).chain(&test.inputs).chain([&test.clock]);
        let driven: Vec<NetId> = driven.map(|name| nets[name]).collect();
        let machine = lowering.machine(&driven, faults);
        let signal = |name: &String| machine.nets[nets[name].index()];

        let words = machine.nodes.len().div_ceil(64);
        let mut simulator = Self {
            test,
            values: vec![Value::default(); machine.nodes.len()],
            readers: readers(&machine),
            stale: vec![u64::MAX; words],
            gates: vec![0; words],
            stores: vec![0; words],
            wakeful: vec![0; words],
            is_asleep: false,
            shifting: machine.nets[shifting.index()],
            clocks: vec![Value::default(); machine.stores.len()],
            clock: signal(&test.clock),
            inputs: test.inputs.iter().map(signal).collect(),
            outputs: test.outputs.iter().map(signal).collect(),
            steps: 0,
            machine,
        };
        simulator.sort_nodes(wakeful);
        simulator.drive(Signal::ZERO, false);
        simulator.drive(simulator.clock, false);
        for (name, level) in &test.held {
            simulator.drive(simulator.machine.nets[nets[name].index()], *level);
        }
        simulator
    }

    fn sort_nodes(&mut self, wakeful: &[bool]) {
        for (node, (kind, owner)) in self.machine.nodes.iter().zip(&self.machine.owners).enumerate() {
            let bit = 1 << (node % 64);
            match kind {
                Node::Source => {}
                Node::Store(_) => self.stores[node / 64] |= bit,
                _ => {
                    self.gates[node / 64] |= bit;
                    if owner.is_some_and(|owner| wakeful[owner.index()]) {
                        self.wakeful[node / 64] |= bit;
                    }
                }
            }
        }
    }

    /// The first strobe, within so many cycles, at which lane 0 is wrong or unknown.
    pub fn first_mismatch(mut self, cycles: usize) -> Option<Mismatch> {
        let bar = progress::bar("simulating", cycles);
        for (cycle, pins) in self.test.cycles().take(cycles).enumerate() {
            bar.inc(1);
            self.apply(pins);
            for (output, expected, seen) in self.strobes(pins) {
                if seen.is(expected) & 1 == 0 {
                    return Some(Mismatch { cycle, output, expected, is_unknown: seen.known() & 1 == 0 });
                }
            }
            self.pulse();
        }
        None
    }

    /// For each of the first `lanes` lanes, whether a strobe surely fails within so many cycles.
    pub fn failing_lanes(mut self, lanes: usize, cycles: usize) -> Vec<bool> {
        let mut failing: Word = 0;
        for pins in self.test.cycles().take(cycles) {
            self.apply(pins);
            for (_, expected, seen) in self.strobes(pins) {
                failing |= seen.is(!expected);
            }
            if failing.trailing_ones() as usize >= lanes {
                break;
            }
            self.pulse();
        }
        (0..lanes).map(|lane| failing >> lane & 1 == 1).collect()
    }

    /// Each output that is strobed: its number, what is expected and what it carries.
    fn strobes(&self, pins: PinCycle) -> impl Iterator<Item = (usize, bool, Value)> {
        let strobed = pins.expected.iter().enumerate().filter(|(_, symbol)| **symbol != b'X');
        strobed.map(|(output, &symbol)| (output, symbol == b'1', self.value(self.outputs[output])))
    }

    fn apply(&mut self, pins: PinCycle) {
        for (input, &symbol) in pins.driven.iter().enumerate() {
            self.drive(self.inputs[input], symbol == b'1');
        }
        self.settle();
    }

    fn pulse(&mut self) {
        for level in [true, false] {
            self.drive(self.clock, level);
            self.settle();
        }
    }

    fn drive(&mut self, source: Signal, level: bool) {
        self.put(source.node(), Value::all(level));
    }

    #[inline(always)]
    fn value(&self, signal: Signal) -> Value {
        let Value { zero, one } = self.values[signal.node()];
        if signal.is_inverted() { Value { zero: one, one: zero } } else { Value { zero, one } }
    }

    /// Returns whether the node changed.
    #[inline(always)]
    fn put(&mut self, node: usize, value: Value) -> bool {
        self.steps += 1;
        let old = &mut self.values[node];
        if old.zero == value.zero && old.one == value.one {
            return false;
        }
        *old = value;
        for &reader in self.readers.of(node) {
            self.stale[reader as usize / 64] |= 1 << (reader % 64);
        }
        true
    }

    fn settle(&mut self) {
        let mut updates = Vec::new();
        for _ in 0..MOST_ROUNDS {
            self.settle_gates();
            if self.is_asleep && !self.is_shifting() {
                self.wake();
                self.settle_gates();
            }
            self.evaluate_stores(&mut updates);
            let mut has_moved = false;
            for (node, value) in updates.drain(..) {
                has_moved |= self.put(node, value);
            }
            if !has_moved {
                break;
            }
        }
        if !self.is_asleep && self.is_shifting() {
            self.sleep();
        }
    }

    fn is_shifting(&self) -> bool {
        self.value(self.shifting).one == Word::MAX
    }

    fn wake(&mut self) {
        self.is_asleep = false;
        for word in 0..self.stale.len() {
            self.stale[word] |= self.gates[word] & !self.wakeful[word];
        }
    }

    fn sleep(&mut self) {
        self.is_asleep = true;
        for word in 0..self.stale.len() {
            for bit in ones(self.gates[word] & !self.wakeful[word]) {
                self.put(64 * word + bit, Value::default());
            }
        }
    }

    fn settle_gates(&mut self) {
        for _ in 0..MOST_SWEEPS {
            let mut is_settled = true;
            self.steps += self.stale.len() / IDLE_WORDS_PER_STEP;
            for word in 0..self.stale.len() {
                let mut ahead = if self.is_asleep { self.wakeful[word] } else { self.gates[word] };
                while self.stale[word] & ahead != 0 {
                    let bit = (self.stale[word] & ahead).trailing_zeros();
                    self.stale[word] &= !(1 << bit);
                    ahead &= !1 << bit;
                    let node = 64 * word + bit as usize;
                    is_settled &= !self.put(node, self.gate(node));
                }
            }
            if is_settled {
                break;
            }
        }
    }

    #[inline(always)]
    fn gate(&self, node: usize) -> Value {
        match self.machine.nodes[node] {
            Node::And(a, b) => {
                let a = self.value(a);
                let b = self.value(b);
                Value { zero: a.zero | b.zero, one: a.one & b.one }
            }
            Node::Xor(a, b) => {
                let a = self.value(a);
                let b = self.value(b);
                Value { zero: a.zero & b.zero | a.one & b.one, one: a.zero & b.one | a.one & b.zero }
            }
            Node::Bus(up, down) => {
                let up = self.value(up);
                let down = self.value(down);
                Value { zero: down.one & up.zero, one: up.one & down.zero }
            }
            Node::Stuck(input, lane, level) => self.value(input).forced(1 << lane, level),
            Node::Source | Node::Store(_) => self.values[node],
        }
    }

    fn evaluate_stores(&mut self, updates: &mut Vec<(usize, Value)>) {
        for word in 0..self.stale.len() {
            let stale = self.stale[word] & self.stores[word];
            self.stale[word] &= !stale;
            for bit in ones(stale) {
                let Node::Store(number) = self.machine.nodes[64 * word + bit] else { continue };
                let store = self.machine.stores[number as usize];
                let clock = self.value(store.clock);
                let before = std::mem::replace(&mut self.clocks[number as usize], clock);
                let rises = Value { zero: before.one | clock.zero, one: before.zero & clock.one };
                let takes = if store.is_latch { clock } else { rises };
                let clocked = select(takes, self.value(store.data), self.values[store.node]);
                let preset = self.value(store.preset);
                let clear = self.value(store.clear);
                let zero = clear.one | preset.zero & clocked.zero;
                let one = clear.zero & (preset.one | clocked.one);
                updates.push((store.node, Value { zero, one }));
            }
        }
    }
}

/// Where `choice` is unknown, the result is known if `high` and `low` agree.
#[inline(always)]
fn select(choice: Value, high: Value, low: Value) -> Value {
    Value {
        zero: (choice.zero | high.zero) & (choice.one | low.zero),
        one: (choice.zero | high.one) & (choice.one | low.one),
    }
}

fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(bit)
    })
}

/// For each node, the nodes that read it.
fn readers(machine: &Machine) -> Lists<u32> {
    let mut pairs = Vec::new();
    for (node, kind) in machine.nodes.iter().enumerate() {
        let mut reads = |inputs: &[Signal]| pairs.extend(inputs.iter().map(|input| (input.node() as u32, node as u32)));
        match *kind {
            Node::Source => {}
            Node::And(a, b) | Node::Xor(a, b) | Node::Bus(a, b) => reads(&[a, b]),
            Node::Stuck(input, ..) => reads(&[input]),
            Node::Store(number) => {
                let store = machine.stores[number as usize];
                reads(&[store.clock, store.data, store.clear, store.preset]);
            }
        }
    }
    Lists::new(machine.nodes.len(), pairs)
}
