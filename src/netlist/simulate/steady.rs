//! The values that nets keep while some are fixed: constant propagation, in 64 lanes.
//!
//! A value starts unknown and only ever becomes known, so loops need no care.

use std::collections::VecDeque;

use super::Connections;
use crate::netlist::library::{Behaviour, Cell, Direction, Function, Storage};
use crate::netlist::logic::{Kind, Logic};
use crate::netlist::{InstanceId, NetId, PinId};

pub type Lanes = Logic<u64>;

/// The value that every lane has, if they share one.
pub fn constant(value: Lanes) -> Option<bool> {
    [false, true].into_iter().find(|&level| value == Lanes::all(level))
}

pub fn evaluate(function: &Function, pins: &impl Fn(usize) -> Lanes, state: Lanes) -> Lanes {
    let kind = match function {
        Function::Constant(value) => return Lanes::all(*value),
        Function::Pin(pin) => return pins(*pin),
        Function::State => return state,
        Function::Not(_) => Kind::Not,
        Function::And(_) => Kind::And,
        Function::Or(_) => Kind::Or,
        Function::Xor(_) => Kind::Xor,
    };
    Lanes::gate(kind, function.terms().iter().map(|term| evaluate(term, pins, state)))
}

/// What an output of a cell carries. `state` is a flip-flop's. With `clocks_run`, a latch or a clock gate
/// whose clock is not known is taken to have been open.
pub fn output_of(cell: &Cell, output: usize, pins: &impl Fn(usize) -> Lanes, state: Lanes, clocks_run: bool) -> Lanes {
    let state = match &cell.behaviour {
        Behaviour::BlackBox => return Lanes::default(),
        Behaviour::ClockGate(gate) => {
            let enables = gate.test.into_iter().chain([gate.enable]).map(pins);
            let open = if clocks_run { Lanes::gate(Kind::Or, enables) } else { Lanes::default() };
            return Lanes::gate(Kind::And, [pins(gate.clock), open].into_iter());
        }
        Behaviour::Latch(storage) => latched(storage, pins, clocks_run),
        Behaviour::Logic | Behaviour::FlipFlop(_) => state,
    };
    let pin = &cell.pins[output];
    let value = pin.function.as_ref().map_or(Lanes::default(), |function| evaluate(function, pins, state));
    let driving = pin.three_state.as_ref().map_or(u64::MAX, |floats| evaluate(floats, pins, state).zero);
    within(value, driving)
}

/// Unknown outside `lanes`.
fn within(value: Lanes, lanes: u64) -> Lanes {
    Lanes { zero: value.zero & lanes, one: value.one & lanes }
}

fn latched(storage: &Storage, pins: &impl Fn(usize) -> Lanes, clocks_run: bool) -> Lanes {
    let of = |function: &Function| evaluate(function, pins, Lanes::default());
    let enable = of(&storage.clock);
    let open = if clocks_run { !enable.zero } else { enable.one };
    let data = within(of(&storage.data), open);
    let preset = storage.preset.as_ref().map_or(Lanes::all(false), of);
    let clear = storage.clear.as_ref().map_or(Lanes::all(false), of);
    let unless_cleared = Lanes::gate(Kind::Or, [data, preset].into_iter());
    Lanes::gate(Kind::And, [unless_cleared, clear.flipped_if(true)].into_iter())
}

/// What is fixed.
#[derive(Clone, Default)]
pub struct Conditions {
    /// These keep their values, whatever drives them. Of two for one net, the later counts.
    pub nets: Vec<(NetId, bool)>,
    /// What flip-flops hold.
    pub states: Vec<(InstanceId, Lanes)>,
    /// See [`output_of`].
    pub clocks_run: bool,
}

pub struct Steady<'a> {
    connections: &'a Connections<'a>,
    values: Vec<Lanes>,
}

impl<'a> Steady<'a> {
    pub fn new(connections: &'a Connections<'a>, conditions: &Conditions) -> Self {
        Self::with_lanes(connections, conditions, &[])
    }

    /// With some more nets fixed, each to a value of its own in each lane.
    pub fn with_lanes(connections: &'a Connections<'a>, conditions: &Conditions, lanes: &[(NetId, Lanes)]) -> Self {
        let netlist = connections.netlist;
        let mut steady = Self { connections, values: vec![Lanes::default(); netlist.nets.len()] };
        let mut is_fixed = vec![false; netlist.nets.len()];
        let levels = conditions.nets.iter().chain(&[(NetId::ZERO, false), (NetId::ONE, true)]);
        for (net, value) in lanes.iter().copied().chain(levels.map(|&(net, level)| (net, Lanes::all(level)))) {
            steady.values[net.index()] = value;
            is_fixed[net.index()] = true;
        }
        let mut states = vec![Lanes::default(); netlist.instances.len()];
        for &(flip_flop, state) in &conditions.states {
            states[flip_flop.index()] = state;
        }
        let mut queue: VecDeque<InstanceId> = netlist.instance_ids().collect();
        let mut is_queued = vec![true; queue.len()];
        while let Some(id) = queue.pop_front() {
            is_queued[id.index()] = false;
            let instance = &netlist[id];
            for (output, net) in instance.connections(Direction::Output) {
                if is_fixed[net.index()] || connections.sole_driver(net).is_none() {
                    continue;
                }
                let pins = |pin| steady.at(id.pin(pin));
                let value = output_of(&instance.cell, output, &pins, states[id.index()], conditions.clocks_run);
                if value == steady.values[net.index()] {
                    continue;
                }
                steady.values[net.index()] = value;
                for reader in connections.readers(net) {
                    if !std::mem::replace(&mut is_queued[reader.instance.index()], true) {
                        queue.push_back(reader.instance);
                    }
                }
            }
        }
        steady
    }

    pub fn connections(&self) -> &'a Connections<'a> {
        self.connections
    }

    pub fn of(&self, net: NetId) -> Lanes {
        self.values[net.index()]
    }

    /// Unknown for a pin that is not connected.
    pub fn at(&self, pin: PinId) -> Lanes {
        self.connections.netlist.net_at(pin).map_or(Lanes::default(), |net| self.of(net))
    }

    pub fn constant_at(&self, pin: PinId) -> Option<bool> {
        constant(self.at(pin))
    }

    /// The state that an asynchronous pin surely forces on a flip-flop.
    pub fn forced_state(&self, flip_flop: InstanceId) -> Option<bool> {
        let storage = self.connections.netlist[flip_flop].cell.storage()?;
        storage.forced_state(&|pin| self.at(flip_flop.pin(pin)))
    }
}

impl Storage {
    /// Whether `clear` and `preset`, in that order, are surely on or surely off.
    pub fn asynchronous_levels(&self, pins: &impl Fn(usize) -> Lanes) -> [Option<bool>; 2] {
        [&self.clear, &self.preset].map(|function| match function {
            Some(function) => constant(evaluate(function, pins, Lanes::default())),
            None => Some(false),
        })
    }

    /// The state that an asynchronous pin surely forces.
    pub fn forced_state(&self, pins: &impl Fn(usize) -> Lanes) -> Option<bool> {
        match self.asynchronous_levels(pins) {
            [Some(true), _] => Some(false),
            [Some(false), Some(true)] => Some(true),
            _ => None,
        }
    }
}
