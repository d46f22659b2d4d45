//! What drives each net of a netlist, and which nets are constant while the chip captures.

use std::borrow::Cow;

use petgraph::algo::{kosaraju_scc, toposort};
use petgraph::graph::{DiGraph, NodeIndex};

use super::library::{Behaviour, Direction, Function};
use super::simulate::Connections;
use super::{InstanceId, NetId, Netlist, PinId};
use crate::support::error::{Error, Result, quoted};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Driver {
    Nothing,
    Literal,
    /// An input port.
    Input,
    /// An output that never floats.
    Cell(PinId),
    /// Tri-state outputs, an inout port, or the inout pins of black boxes.
    Bus,
}

#[derive(Clone)]
pub struct Wiring {
    drivers: Vec<Driver>,
    constants: Vec<Option<bool>>,
}

impl Wiring {
    /// Refuses a net whose drivers would fight.
    pub fn new(netlist: &Netlist) -> Result<Self> {
        let mut wiring = Self { drivers: vec![Driver::Nothing; netlist.nets.len()], constants: Vec::new() };
        wiring.constants.resize(netlist.nets.len(), None);
        for level in [false, true] {
            wiring.drivers[NetId::literal(level).index()] = Driver::Literal;
            wiring.constants[NetId::literal(level).index()] = Some(level);
        }
        for port in netlist.ports.iter().filter(|port| port.direction == Direction::Input) {
            for bit in port.bits.iter().filter(|bit| bit.as_literal().is_none()) {
                wiring.drivers[bit.index()] = Driver::Input;
            }
        }
        for instance in netlist.instance_ids() {
            wiring.add_outputs(netlist, instance)?;
        }
        let inout_ports = netlist.ports.iter().filter(|port| port.direction == Direction::Inout);
        let inout_pins = netlist.instances.iter().flat_map(|instance| instance.connections(Direction::Inout));
        for net in inout_ports.flat_map(|port| port.bits.iter().copied()).chain(inout_pins.map(|(_, net)| net)) {
            if wiring.driver(net) == Driver::Nothing {
                wiring.drivers[net.index()] = Driver::Bus;
            }
        }
        Ok(wiring)
    }

    fn add_outputs(&mut self, netlist: &Netlist, id: InstanceId) -> Result<()> {
        // Nobody knows whether the output of a black box floats, so it may share its net.
        let may_float = |pin: PinId| {
            let cell = &netlist[pin.instance].cell;
            cell.pins[pin.pin].three_state.is_some() || cell.behaviour == Behaviour::BlackBox
        };
        let instance = &netlist[id];
        for (pin, net) in instance.connections(Direction::Output) {
            let is_tri_state = instance.cell.pins[pin].three_state.is_some();
            self.drivers[net.index()] = match self.driver(net) {
                Driver::Nothing if !is_tri_state => Driver::Cell(id.pin(pin)),
                Driver::Nothing => Driver::Bus,
                Driver::Bus if may_float(id.pin(pin)) => Driver::Bus,
                Driver::Cell(other) if may_float(other) && may_float(id.pin(pin)) => Driver::Bus,
                _ => {
                    let cause = format!("{} has two drivers", quoted(&netlist[net].name));
                    return Err(netlist.blame(id, Error::new(cause, "give it one, or make each of them tri-state")));
                }
            };
        }
        Ok(())
    }

    pub fn driver(&self, net: NetId) -> Driver {
        self.drivers[net.index()]
    }

    pub fn constant(&self, net: NetId) -> Option<bool> {
        self.constants[net.index()]
    }

    /// Takes in the netlist's newest net.
    pub fn add_net(&mut self, driver: Driver, constant: Option<bool>) {
        self.drivers.push(driver);
        self.constants.push(constant);
    }

    /// Takes in the outputs of an instance that is new, or that has a new cell.
    pub fn add_instance(&mut self, netlist: &Netlist, id: InstanceId) {
        for (pin, net) in netlist[id].connections(Direction::Output) {
            self.drivers[net.index()] = Driver::Cell(id.pin(pin));
        }
        self.find_constant_outputs(netlist, id);
    }

    /// Makes a net constant for the gates that are yet to be added.
    pub fn fix(&mut self, net: NetId, level: bool) {
        self.constants[net.index()] = Some(level);
    }

    /// Makes nets constant, and then every net that follows from them or from a tie cell.
    pub fn hold(&mut self, netlist: &Netlist, held: impl Iterator<Item = (NetId, bool)>) {
        for (net, level) in held {
            self.fix(net, level);
        }
        let mut waiting: Vec<NetId> =
            netlist.instance_ids().flat_map(|id| self.find_constant_outputs(netlist, id)).collect();
        if waiting.is_empty() {
            return;
        }
        let connections = Connections::new(netlist);
        while let Some(net) = waiting.pop() {
            for reader in connections.readers(net) {
                waiting.extend(self.find_constant_outputs(netlist, reader.instance));
            }
        }
    }

    /// Gives the outputs that were not known to be constant before.
    fn find_constant_outputs(&mut self, netlist: &Netlist, id: InstanceId) -> Vec<NetId> {
        let instance = &netlist[id];
        let mut found = Vec::new();
        if instance.cell.behaviour != Behaviour::Logic {
            return found;
        }
        for (pin, net) in instance.connections(Direction::Output) {
            if self.constant(net).is_some() || self.driver(net) != Driver::Cell(id.pin(pin)) {
                continue;
            }
            let function = instance.cell.pins[pin].function.as_ref();
            let function = function.filter(|function| self.folds(netlist, id, function));
            if let Some(level) = function.and_then(|function| self.folded(netlist, id, function).as_constant()) {
                self.constants[net.index()] = Some(level);
                found.push(net);
            }
        }
        found
    }

    /// What is left of a function of an instance's pins once the constant ones have their values.
    pub fn folded(&self, netlist: &Netlist, id: InstanceId, function: &Function) -> Function {
        function.given(&|pin| self.constant(netlist[id].nets[pin]?))
    }

    /// Whether there is any constant to fold into a function. Few gates have one, and folding is slow.
    fn folds(&self, netlist: &Netlist, id: InstanceId, function: &Function) -> bool {
        function.has_constant(&|pin| netlist[id].nets[pin].is_some_and(|net| self.constant(net).is_some()))
    }

    /// The output that drives a net, and what it carries as a function of its own cell's inputs.
    /// None unless a gate drives it, or a latch that is always open.
    pub fn logic<'a>(&self, netlist: &'a Netlist, net: NetId) -> Option<(PinId, Cow<'a, Function>)> {
        let Driver::Cell(output) = self.driver(net) else { return None };
        let cell = &netlist[output.instance].cell;
        let function = cell.pins[output.pin].function.as_ref()?;
        match &cell.behaviour {
            Behaviour::Logic => Some((output, Cow::Borrowed(function))),
            Behaviour::Latch(latch) => {
                let is_open = self.folded(netlist, output.instance, &latch.clock).as_constant() == Some(true);
                let data = |leaf: &Function| (*leaf == Function::State).then(|| latch.data.clone());
                (is_open && !latch.data.reads_state()).then(|| (output, Cow::Owned(function.substituted(&data))))
            }
            _ => None,
        }
    }

    /// The pins of a net's gate that no constant keeps from reaching it.
    pub fn live_inputs(&self, netlist: &Netlist, net: NetId) -> Vec<PinId> {
        let Some((output, mut function)) = self.logic(netlist, net) else { return Vec::new() };
        if self.folds(netlist, output.instance, &function) {
            function = Cow::Owned(self.folded(netlist, output.instance, &function));
        }
        function.pins().into_iter().map(|pin| output.instance.pin(pin)).collect()
    }
}

/// The loops among `nets`, which are in order: the sets in which each net depends on all the others.
pub fn loops(nets: &[NetId], depends_on: impl Fn(NetId) -> Vec<NetId>) -> Vec<Vec<NetId>> {
    let mut graph = DiGraph::<NetId, ()>::with_capacity(nets.len(), 0);
    for &net in nets {
        graph.add_node(net);
    }
    // In a list of every net, each is at its own number.
    let place = |net: &NetId| match nets.get(net.index()) {
        Some(found) if found == net => Some(net.index()),
        _ => nets.binary_search(net).ok(),
    };
    for (node, &net) in nets.iter().enumerate() {
        for input in depends_on(net).iter().filter_map(place) {
            graph.add_edge(NodeIndex::new(input), NodeIndex::new(node), ());
        }
    }
    // Most designs have no loop, which is quicker to see than that each net is a set of its own.
    if toposort(&graph, None).is_ok() {
        return Vec::new();
    }
    let mut found = Vec::new();
    for mut nodes in kosaraju_scc(&graph) {
        if nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]) {
            nodes.sort_unstable();
            found.push(nodes.into_iter().map(|node| graph[node]).collect());
        }
    }
    found
}
