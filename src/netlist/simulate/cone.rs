//! The pins that can affect some others while some nets are constant.
//!
//! A pin is in the cone if a change on it can get through, or if it is a constant that keeps another
//! from getting through. So a fault outside the cone changes nothing at the cone's tip.

use super::{PinTable, Steady};
use crate::netlist::library::{Behaviour, Direction, Function};
use crate::netlist::{InstanceId, NetId, PinId};

/// Finds the inputs that a cell depends on.
#[derive(Clone, Copy)]
pub struct Support<'a> {
    pub steady: &'a Steady<'a>,
    pub instance: InstanceId,
}

impl Support<'_> {
    /// The pins that are left in a function, and the fewest constants that leave only those.
    fn of_function(self, function: &Function) -> Vec<usize> {
        let mut pins = function.pins();
        let level = |pin: usize| self.steady.constant_at(self.instance.pin(pin));
        let constants: Vec<usize> = pins.iter().copied().filter(|&pin| level(pin).is_some()).collect();
        if constants.is_empty() {
            return pins;
        }
        let residue = function.given(&level);
        let mut needed = constants.clone();
        for dropped in constants {
            let without = |pin: usize| if pin != dropped && needed.contains(&pin) { level(pin) } else { None };
            if function.given(&without) == residue {
                needed.retain(|&pin| pin != dropped);
            }
        }
        pins = residue.pins();
        pins.extend(needed);
        pins
    }

    /// The inputs that decide what a flip-flop or a latch holds.
    pub fn of_state(self) -> Vec<usize> {
        let Some(storage) = self.steady.connections().netlist[self.instance].cell.storage() else { return Vec::new() };
        let functions = [&storage.clock, &storage.data].into_iter().chain(&storage.clear).chain(&storage.preset);
        functions.flat_map(|function| self.of_function(function)).collect()
    }

    /// The inputs that decide an output, other than through a flip-flop's state.
    pub fn of_output(self, output: usize) -> Vec<usize> {
        let cell = &self.steady.connections().netlist[self.instance].cell;
        let pin = &cell.pins[output];
        let functions = pin.function.iter().chain(&pin.three_state);
        let mut pins: Vec<usize> = functions.flat_map(|function| self.of_function(function)).collect();
        match &cell.behaviour {
            Behaviour::Latch(_) => pins.extend(self.of_state()),
            Behaviour::ClockGate(gate) => {
                let enables = [gate.enable].into_iter().chain(gate.test).map(Function::Pin);
                pins.push(gate.clock);
                pins.extend(self.of_function(&Function::Or(enables.collect())));
            }
            Behaviour::Logic | Behaviour::FlipFlop(_) | Behaviour::BlackBox => {}
        }
        pins
    }
}

pub struct Cone {
    pins: PinTable<bool>,
    nets: Vec<bool>,
}

impl Cone {
    /// What can reach these input pins and nets. It ends at the outputs of flip-flops and black boxes.
    pub fn new(steady: &Steady, pins: Vec<PinId>, nets: Vec<NetId>) -> Self {
        let connections = steady.connections();
        let netlist = connections.netlist;
        let mut cone = Self { pins: PinTable::new(netlist, false), nets: vec![false; netlist.nets.len()] };
        let mut waiting = nets;
        for pin in pins {
            cone.pins[pin] = true;
            waiting.extend(netlist.net_at(pin));
        }
        while let Some(net) = waiting.pop() {
            if std::mem::replace(&mut cone.nets[net.index()], true) {
                continue;
            }
            for &driver in connections.drivers(net) {
                cone.pins[driver] = true;
                let instance = driver.instance;
                for pin in (Support { steady, instance }).of_output(driver.pin) {
                    if netlist[instance].cell.pins[pin].direction != Direction::Output {
                        cone.pins[instance.pin(pin)] = true;
                        waiting.extend(netlist.net_at(instance.pin(pin)));
                    }
                }
            }
        }
        cone
    }

    pub fn has(&self, pin: PinId) -> bool {
        self.pins[pin]
    }
}
