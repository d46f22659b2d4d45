//! The few ways in which a netlist is edited: a net, a port or a cell is added, or an input pin is moved.
//!
//! No net ever loses its driver, so what was learnt about the design stays true as the edits go on.

use std::collections::HashMap;
use std::sync::Arc;

use super::kit::{Kit, Operation, StoragePins};
use super::supplies::Supplies;
use crate::netlist::library::{Cell, Direction};
use crate::netlist::wiring::{Driver, Wiring};
use crate::netlist::{Finding, Instance, InstanceId, NetId, Netlist, PinId, Port, Rule};

/// A tie cell is weak, and place and route keeps it near its loads, so it gets few of them.
const LOADS_OF_A_TIE: usize = 8;

/// A finding's place among all of them.
#[derive(Debug, Clone, Copy)]
pub struct FindingId(usize);

#[derive(Clone)]
pub struct Editor {
    pub netlist: Netlist,
    pub wiring: Wiring,
    pub kit: Kit,
    pub supplies: Supplies,
    /// Begins every name that is added.
    pub prefix: String,
    pub findings: Vec<Finding>,
    /// The finding that new cells are charged to.
    repairing: Option<FindingId>,
    /// The gates so far, so that pins which need the same repair share one.
    gates: HashMap<(Operation, Vec<NetId>), NetId>,
    /// For each level, its newest tie cell's net and the loads on that.
    ties: HashMap<bool, (NetId, usize)>,
}

impl Editor {
    pub fn new(netlist: Netlist, wiring: Wiring, kit: Kit) -> Self {
        Self {
            prefix: free_prefix(&netlist),
            supplies: Supplies::of_design(&netlist),
            netlist,
            wiring,
            kit,
            findings: Vec::new(),
            repairing: None,
            gates: HashMap::new(),
            ties: HashMap::new(),
        }
    }

    /// The net at an input pin. Every one of a library cell has a net before the edits begin.
    pub fn net_at(&self, pin: PinId) -> NetId {
        self.netlist.net_at(pin).expect("open inputs were given nets")
    }

    pub fn add_net(&mut self, name: &str, driver: Driver, constant: Option<bool>) -> NetId {
        self.wiring.add_net(driver, constant);
        self.netlist.add_net(format!("{}{name}", self.prefix))
    }

    /// A net with a number for a name, for a cell that is about to be added.
    pub fn add_wire(&mut self) -> NetId {
        self.add_net(&format!("n{}", self.netlist.nets.len()), Driver::Nothing, None)
    }

    /// Makes a port of a net that was added, under that net's name.
    pub fn add_input_port(&mut self, net: NetId) {
        let port = Port::new(&self.netlist[net].name, Direction::Input, false, vec![net]);
        self.netlist.ports.push(port);
    }

    /// Adds a cell, whose name has `word` in it.
    pub fn add_cell(&mut self, word: &str, cell: &Arc<Cell>, connections: &[(usize, NetId)]) -> InstanceId {
        let name = format!("{}{word}{}", self.prefix, self.netlist.instances.len());
        let mut instance = Instance::new(name, cell.clone());
        for &(pin, net) in connections {
            instance.nets[pin] = Some(net);
        }
        self.add_instance(instance)
    }

    pub fn add_instance(&mut self, mut instance: Instance) -> InstanceId {
        instance.is_test_logic = true;
        self.supplies.connect(&mut instance);
        let id = self.netlist.add_instance(instance);
        self.wiring.add_instance(&self.netlist, id);
        if let Some(FindingId(finding)) = self.repairing {
            self.findings[finding].added.push(id);
        }
        id
    }

    /// Records a finding about a net.
    pub fn report_net(&mut self, rule: Rule, net: NetId, concerns: Vec<InstanceId>) -> FindingId {
        let driver = match self.wiring.driver(net) {
            Driver::Cell(output) => self.netlist[output.instance].source.clone(),
            _ => self.netlist.ports.iter().find(|port| port.bits.contains(&net)).and_then(|port| port.source.clone()),
        };
        let source = driver.or_else(|| concerns.iter().find_map(|&id| self.netlist[id].source.clone()));
        let subject = self.netlist[net].name.clone();
        self.report(Finding { rule, subject, source, concerns, added: Vec::new() })
    }

    /// Records a finding about an instance.
    pub fn report_instance(&mut self, rule: Rule, id: InstanceId) -> FindingId {
        let Instance { name, source, .. } = self.netlist[id].clone();
        self.report(Finding { rule, subject: name, source, concerns: vec![id], added: Vec::new() })
    }

    fn report(&mut self, finding: Finding) -> FindingId {
        self.findings.push(finding);
        FindingId(self.findings.len() - 1)
    }

    /// Makes edits whose cells are charged to a finding, or else to scan itself.
    pub fn repair<T>(&mut self, finding: Option<FindingId>, edit: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.repairing, finding);
        let result = edit(self);
        self.repairing = outer;
        result
    }

    /// The output of a gate, which is added unless the same one is there already.
    pub fn gate(&mut self, operation: Operation, inputs: &[NetId]) -> NetId {
        let key = (operation, inputs.to_vec());
        if let Some(&output) = self.gates.get(&key) {
            return output;
        }
        let output = match self.kit.gate(operation) {
            Some(_) => {
                let output = self.add_wire();
                self.add_gate(operation, inputs, output);
                output
            }
            None => self.gate_from_nands(operation, inputs),
        };
        self.gates.insert(key, output);
        output
    }

    fn add_gate(&mut self, operation: Operation, inputs: &[NetId], output: NetId) {
        let (cell, pins) = self.kit.gate(operation).expect("the caller has looked for this gate").clone();
        let mut connections: Vec<(usize, NetId)> = pins.inputs.into_iter().zip(inputs.iter().copied()).collect();
        connections.push((pins.output, output));
        self.add_cell(operation.word(), &cell, &connections);
    }

    fn gate_from_nands(&mut self, operation: Operation, inputs: &[NetId]) -> NetId {
        match (operation, inputs) {
            (Operation::And, _) => {
                let nand = self.gate(Operation::Nand, inputs);
                self.not(nand)
            }
            (Operation::Or, &[a, b]) => {
                let inverted = [self.not(a), self.not(b)];
                self.gate(Operation::Nand, &inverted)
            }
            (Operation::Xor, &[a, b]) => {
                let not_a = self.not(a);
                self.multiplexer(b, a, not_a)
            }
            (Operation::Multiplexer, &[low, high, select]) => {
                let deselect = self.not(select);
                let terms = [[low, deselect], [high, select]].map(|term| self.gate(Operation::Nand, &term));
                self.gate(Operation::Nand, &terms)
            }
            _ => unreachable!("the kit has an inverter and a NAND, and nothing asks here for a tie or a buffer"),
        }
    }

    pub fn not(&mut self, net: NetId) -> NetId {
        self.gate(Operation::Not, &[net])
    }

    pub fn inverted_if(&mut self, net: NetId, invert: bool) -> NetId {
        if invert { self.not(net) } else { net }
    }

    /// `high` while `select` is high, and `low` otherwise.
    pub fn multiplexer(&mut self, select: NetId, low: NetId, high: NetId) -> NetId {
        self.gate(Operation::Multiplexer, &[low, high, select])
    }

    /// Drives a net that has no driver from another.
    pub fn add_buffer(&mut self, input: NetId, output: NetId) {
        if self.kit.gate(Operation::Buffer).is_some() {
            self.add_gate(Operation::Buffer, &[input], output);
        } else {
            let inverted = self.not(input);
            self.add_gate(Operation::Not, &[inverted], output);
        }
    }

    /// A constant for one more load: from a tie cell, if the library has one.
    pub fn tie(&mut self, level: bool) -> NetId {
        let operation = if level { Operation::One } else { Operation::Zero };
        if self.kit.gate(operation).is_none() {
            return NetId::literal(level);
        }
        if let Some((net, loads)) = self.ties.get_mut(&level).filter(|(_, loads)| *loads < LOADS_OF_A_TIE) {
            *loads += 1;
            return *net;
        }
        let net = self.add_wire();
        self.add_gate(operation, &[], net);
        self.ties.insert(level, (net, 1));
        net
    }

    /// A net that is at `level` while `when` is high, and follows `net` otherwise.
    pub fn forced(&mut self, net: NetId, level: bool, when: NetId) -> NetId {
        let forcing = self.inverted_if(when, !level);
        if net == NetId::literal(!level) {
            return forcing;
        }
        self.gate(if level { Operation::Or } else { Operation::And }, &[net, forcing])
    }

    /// Keeps an input pin at `level` while `when` is high.
    pub fn force(&mut self, pin: PinId, level: bool, when: NetId) {
        let forced = self.forced(self.net_at(pin), level, when);
        self.netlist.connect(pin, forced);
    }

    /// Gives an input pin `other` in place of its own net while `when` is high.
    pub fn divert(&mut self, pin: PinId, other: NetId, when: NetId) {
        let chosen = self.multiplexer(when, self.net_at(pin), other);
        self.netlist.connect(pin, chosen);
    }

    /// Adds a flip-flop for the rising edge, with any set or reset tied off.
    pub fn add_flip_flop(&mut self, word: &str, clock: NetId, data: NetId, output: NetId) -> InstanceId {
        let (cell, pins) = self.kit.flip_flop.clone();
        self.add_storage(word, &cell, pins, [clock, data, output])
    }

    /// Adds a latch that is open while `clock` is low, and gives it with its output.
    pub fn add_latch(&mut self, word: &str, clock: NetId, data: NetId) -> (InstanceId, NetId) {
        let (cell, pins) = self.kit.latch.clone();
        let clock = self.inverted_if(clock, !pins.clock.inverted);
        let output = self.add_wire();
        (self.add_storage(word, &cell, pins, [clock, data, output]), output)
    }

    fn add_storage(&mut self, word: &str, cell: &Arc<Cell>, pins: StoragePins, nets: [NetId; 3]) -> InstanceId {
        let [clock, data, output] = nets;
        let output_pin = cell.state_output(false).expect("the kit's flip-flop and latch have one");
        let mut connections = vec![(pins.clock.pin, clock), (pins.data.pin, data), (output_pin, output)];
        for asynchronous in pins.clear.into_iter().chain(pins.preset) {
            connections.push((asynchronous.pin, self.tie(asynchronous.inverted)));
        }
        self.add_cell(word, cell, &connections)
    }

    /// The pulses of `clock` before which `enable` is high, without glitches.
    pub fn gated_clock(&mut self, clock: NetId, enable: NetId) -> NetId {
        let Some((cell, pins)) = self.kit.clock_gate.clone() else {
            let (_, is_open) = self.add_latch("clock_latch", clock, enable);
            return self.gate(Operation::And, &[clock, is_open]);
        };
        let output = self.add_wire();
        let mut connections = vec![(pins.clock, clock), (pins.enable, enable), (pins.output, output)];
        if let Some(test) = pins.test {
            connections.push((test, self.tie(false)));
        }
        self.add_cell("clock_gate", &cell, &connections);
        output
    }
}

/// `test_`, or else `test1_` and so on: the first with which none of the design's names begins.
fn free_prefix(netlist: &Netlist) -> String {
    let ports = netlist.ports.iter().map(|port| &port.name);
    let nets = netlist.nets.iter().map(|net| &net.name);
    let instances = netlist.instances.iter().map(|instance| &instance.name);
    let rivals: Vec<&String> = ports.chain(nets).chain(instances).filter(|name| name.starts_with("test")).collect();
    let mut prefix = "test_".to_string();
    let mut number = 0;
    while rivals.iter().any(|name| name.starts_with(&prefix)) {
        number += 1;
        prefix = format!("test{number}_");
    }
    prefix
}
