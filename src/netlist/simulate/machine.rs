//! Lowers a netlist of cells to two-input gates and one-bit stores, with a stuck pin in each lane.
//!
//! Buffers and inverters vanish, since a signal is a node or its opposite. Each gate comes after the gates
//! that it reads, but where a loop is closed.

use std::collections::HashMap;

use super::Connections;
use crate::netlist::library::{Behaviour, ClockGate, Direction, Function};
use crate::netlist::logic::Logic;
use crate::netlist::{InstanceId, NetId, PinId};

pub(super) type Word = u128;
pub(super) type Value = Logic<Word>;

/// The faults that one machine can hold.
pub const LANES: usize = Word::BITS as usize;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct StuckPin {
    pub pin: PinId,
    pub value: bool,
}

/// Twice a node's number, and one more for its opposite.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Signal(u32);

impl Signal {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);
    pub const UNKNOWN: Self = Self(2);

    pub fn node(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_inverted(self) -> bool {
        self.0 & 1 == 1
    }

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Copy)]
pub(super) enum Node {
    /// A constant or an input.
    Source,
    And(Signal, Signal),
    Xor(Signal, Signal),
    /// A net with tri-state drivers: whether one pulls it up, and whether one pulls it down.
    Bus(Signal, Signal),
    /// Its input, but for one lane that has this value.
    Stuck(Signal, u8, bool),
    /// By its place among the stores.
    Store(u32),
}

#[derive(Clone, Copy)]
pub(super) struct Store {
    pub node: usize,
    pub is_latch: bool,
    pub clock: Signal,
    pub data: Signal,
    pub clear: Signal,
    pub preset: Signal,
}

pub(super) struct Machine {
    pub nodes: Vec<Node>,
    /// By node: the instance that it is part of.
    pub owners: Vec<Option<InstanceId>>,
    pub stores: Vec<Store>,
    /// By net: what its readers see.
    pub nets: Vec<Signal>,
}

/// What the machines of one netlist share.
pub struct Lowering<'a> {
    pub(super) connections: &'a Connections<'a>,
    /// Each instance after those that drive it, as far as loops allow. Stores depend on nothing.
    order: Vec<InstanceId>,
}

impl<'a> Lowering<'a> {
    pub fn new(connections: &'a Connections<'a>) -> Self {
        let netlist = connections.netlist;
        let mut order = Vec::new();
        let mut is_seen = vec![false; netlist.instances.len()];
        let mut stack: Vec<(InstanceId, bool)> = netlist.instance_ids().map(|id| (id, false)).collect();
        while let Some((id, is_ready)) = stack.pop() {
            if is_ready {
                order.push(id);
            } else if !std::mem::replace(&mut is_seen[id.index()], true) {
                stack.push((id, true));
                if matches!(netlist[id].cell.behaviour, Behaviour::Logic | Behaviour::ClockGate(_)) {
                    let drivers =
                        netlist[id].connections(Direction::Input).flat_map(|(_, net)| connections.drivers(net));
                    stack.extend(drivers.map(|driver| (driver.instance, false)));
                }
            }
        }
        Self { connections, order }
    }

    /// Lane k has fault k. The nets in `inputs` are sources, and every other external net is unknown.
    pub(super) fn machine(&self, inputs: &[NetId], faults: &[StuckPin]) -> Machine {
        let netlist = self.connections.netlist;
        let mut builder = Builder {
            connections: self.connections,
            nodes: vec![Node::Source; 2],
            owners: vec![None; 2],
            stores: Vec::new(),
            nets: vec![None; netlist.nets.len()],
            pulls: HashMap::new(),
            faults: HashMap::new(),
            owner: None,
        };
        for (lane, fault) in faults.iter().enumerate() {
            builder.faults.entry(fault.pin).or_default().push((lane as u8, fault.value));
        }
        for net in netlist.net_ids() {
            if self.connections.is_external(net) || self.connections.drivers(net).is_empty() {
                builder.nets[net.index()] = Some(net.as_literal().map_or(Signal::UNKNOWN, Builder::literal));
            }
        }
        for &net in inputs {
            builder.nets[net.index()] = Some(builder.add(Node::Source));
        }
        let states: Vec<Option<Signal>> = self.order.iter().map(|&id| builder.add_outputs(id)).collect();
        for (&id, state) in self.order.iter().zip(states) {
            if let Some(state) = state {
                builder.connect_store(id, state);
            }
        }
        let nets = builder.nets.into_iter().map(|signal| signal.unwrap_or(Signal::UNKNOWN)).collect();
        Machine { nodes: builder.nodes, owners: builder.owners, stores: builder.stores, nets }
    }
}

/// The drivers of a tri-state net that have been lowered so far.
#[derive(Clone, Copy)]
struct Pulls {
    up: Signal,
    down: Signal,
    drivers: usize,
}

struct Builder<'a> {
    connections: &'a Connections<'a>,
    nodes: Vec<Node>,
    owners: Vec<Option<InstanceId>>,
    stores: Vec<Store>,
    nets: Vec<Option<Signal>>,
    pulls: HashMap<NetId, Pulls>,
    /// The lane and the value of each fault on a pin.
    faults: HashMap<PinId, Vec<(u8, bool)>>,
    /// The instance that is being lowered.
    owner: Option<InstanceId>,
}

type Gate<'a> = fn(&mut Builder<'a>, Signal, Signal) -> Signal;

impl<'a> Builder<'a> {
    fn literal(value: bool) -> Signal {
        if value { Signal::ONE } else { Signal::ZERO }
    }

    fn add(&mut self, node: Node) -> Signal {
        self.nodes.push(node);
        self.owners.push(self.owner);
        Signal(2 * (self.nodes.len() as u32 - 1))
    }

    fn and(&mut self, a: Signal, b: Signal) -> Signal {
        match (a, b) {
            (Signal::ONE, other) | (other, Signal::ONE) => other,
            (Signal::ZERO, _) | (_, Signal::ZERO) => Signal::ZERO,
            _ => self.add(Node::And(a, b)),
        }
    }

    fn or(&mut self, a: Signal, b: Signal) -> Signal {
        self.and(a.not(), b.not()).not()
    }

    fn xor(&mut self, a: Signal, b: Signal) -> Signal {
        if a == Signal::ZERO { b } else { self.add(Node::Xor(a, b)) }
    }

    /// `signal` with the faults of a pin. `level` says what each of them makes of it.
    fn with_faults(&mut self, pin: PinId, mut signal: Signal, level: fn(bool) -> bool) -> Signal {
        for (lane, value) in self.faults.get(&pin).cloned().unwrap_or_default() {
            signal = self.add(Node::Stuck(signal, lane, level(value)));
        }
        signal
    }

    /// A net that is read before it is driven gets a node that [`Self::drive`] fills in.
    fn read(&mut self, pin: PinId) -> Signal {
        let Some(net) = self.connections.netlist.net_at(pin) else { return Signal::UNKNOWN };
        let signal = self.nets[net.index()].unwrap_or_else(|| self.add(Node::Source));
        self.nets[net.index()] = Some(signal);
        self.with_faults(pin, signal, |value| value)
    }

    fn drive(&mut self, net: NetId, signal: Signal) {
        match self.nets[net.index()] {
            Some(early) => {
                self.nodes[early.node()] = Node::And(signal, signal);
                self.owners[early.node()] = self.owner;
            }
            None => self.nets[net.index()] = Some(signal),
        }
    }

    fn lower(&mut self, function: &Function, id: InstanceId, state: Signal) -> Signal {
        let (mut result, gate): (Signal, Gate<'a>) = match function {
            Function::Constant(value) => return Self::literal(*value),
            Function::Pin(pin) => return self.read(id.pin(*pin)),
            Function::State => return state,
            Function::Not(inner) => return self.lower(inner, id, state).not(),
            Function::And(_) => (Signal::ONE, Self::and),
            Function::Or(_) => (Signal::ZERO, Self::or),
            Function::Xor(_) => (Signal::ZERO, Self::xor),
        };
        for term in function.terms() {
            let term = self.lower(term, id, state);
            result = gate(self, result, term);
        }
        result
    }

    /// Drives the nets of an instance's outputs. Returns its state, if it has one.
    fn add_outputs(&mut self, id: InstanceId) -> Option<Signal> {
        self.owner = Some(id);
        let instance = &self.connections.netlist[id];
        let behaviour = &instance.cell.behaviour;
        let has_state = !matches!(behaviour, Behaviour::Logic | Behaviour::BlackBox);
        let state = if has_state { self.add(Node::Source) } else { Signal::UNKNOWN };
        for (output, net) in instance.connections(Direction::Output).chain(instance.connections(Direction::Inout)) {
            if self.connections.is_external(net) || net.as_literal().is_some() {
                continue;
            }
            let pin = &instance.cell.pins[output];
            let value = match (behaviour, &pin.function) {
                (Behaviour::ClockGate(gate), _) => {
                    let clock = self.read(id.pin(gate.clock));
                    self.and(clock, state)
                }
                (Behaviour::BlackBox, _) | (_, None) => Signal::UNKNOWN,
                (_, Some(function)) => self.lower(function, id, state),
            };
            let value = self.with_faults(id.pin(output), value, |value| value);
            let floats = pin.three_state.as_ref().map_or(Signal::ZERO, |floats| self.lower(floats, id, state));
            let floats = self.with_faults(id.pin(output), floats, |_| false);
            self.add_driver(net, value, floats.not());
        }
        has_state.then_some(state)
    }

    fn add_driver(&mut self, net: NetId, value: Signal, enable: Signal) {
        let drivers = self.connections.drivers(net).len();
        if drivers == 1 && enable == Signal::ONE {
            return self.drive(net, value);
        }
        let before = self.pulls.remove(&net).unwrap_or(Pulls { up: Signal::ZERO, down: Signal::ZERO, drivers: 0 });
        let up = self.and(enable, value);
        let down = self.and(enable, value.not());
        let pulls = Pulls { up: self.or(before.up, up), down: self.or(before.down, down), drivers: before.drivers + 1 };
        if pulls.drivers == drivers {
            let bus = self.add(Node::Bus(pulls.up, pulls.down));
            self.drive(net, bus);
        } else {
            self.pulls.insert(net, pulls);
        }
    }

    fn connect_store(&mut self, id: InstanceId, state: Signal) {
        self.owner = Some(id);
        let cell = &self.connections.netlist[id].cell;
        let store = match (&cell.behaviour, cell.storage()) {
            (Behaviour::ClockGate(gate), _) => self.latch_of_gate(id, gate, state),
            (_, Some(storage)) => Store {
                node: state.node(),
                is_latch: !cell.is_flip_flop(),
                clock: self.lower(&storage.clock, id, state),
                data: self.lower(&storage.data, id, state),
                clear: storage.clear.as_ref().map_or(Signal::ZERO, |clear| self.lower(clear, id, state)),
                preset: storage.preset.as_ref().map_or(Signal::ZERO, |preset| self.lower(preset, id, state)),
            },
            (_, None) => return,
        };
        self.nodes[state.node()] = Node::Store(self.stores.len() as u32);
        self.stores.push(store);
    }

    fn latch_of_gate(&mut self, id: InstanceId, gate: &ClockGate, state: Signal) -> Store {
        let enable = self.read(id.pin(gate.enable));
        let test = gate.test.map_or(Signal::ZERO, |test| self.read(id.pin(test)));
        Store {
            node: state.node(),
            is_latch: true,
            clock: self.read(id.pin(gate.clock)).not(),
            data: self.or(enable, test),
            clear: Signal::ZERO,
            preset: Signal::ZERO,
        }
    }
}
