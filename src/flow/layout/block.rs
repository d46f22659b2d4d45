//! Tells the block's cells from the others in a chip after layout, and the test logic from the design.
//!
//! Names decide for all but buffers, inverters and ties, which layout adds and shares as it likes. One of those is
//! the block's only if it serves nothing else. So the rest of the chip is whole without the block's cells.

use std::collections::HashSet;

use super::spellings::folded;
use crate::netlist::insert::block_instance;
use crate::netlist::library::{Behaviour, Direction};
use crate::netlist::simulate::Connections;
use crate::netlist::{Instance, InstanceId, NetId, Netlist, TestNets};

/// Moves the block's cells to the end of the instances, and returns the first of them.
pub fn set_apart(netlist: &mut Netlist, prefix: &str) -> InstanceId {
    let is_inside = members(netlist, &block_instance(prefix));
    let mut inside = Vec::new();
    for (mut instance, is_inside) in std::mem::take(&mut netlist.instances).into_iter().zip(is_inside) {
        instance.is_test_logic = is_inside || folded(&instance.name).starts_with(prefix);
        if is_inside {
            inside.push(instance);
        } else {
            netlist.instances.push(instance);
        }
    }
    let first = InstanceId(netlist.instances.len() as u32);
    netlist.instances.extend(inside);
    first
}

fn is_tie(instance: &Instance) -> bool {
    instance.cell.behaviour == Behaviour::Logic && instance.cell.pins_of(Direction::Input).next().is_none()
}

/// By instance: whether it is in the block.
fn members(netlist: &Netlist, block: &str) -> Vec<bool> {
    let connections = Connections::new(netlist);
    let is_named = |id: InstanceId| folded(&netlist[id].name).starts_with(block);
    let is_buffer = |id: InstanceId| netlist[id].cell.repeated_pin().is_some_and(|input| !input.inverted);
    let is_core = |id: InstanceId| is_named(id) && !is_buffer(id) && !is_tie(&netlist[id]);
    let is_fed_by_core = |id: InstanceId| {
        let Some(input) = netlist[id].cell.repeated_pin().and_then(|input| netlist[id].nets[input.pin]) else {
            return false;
        };
        let root = connections.behind_repeaters(input, |id| !is_core(id));
        connections.sole_driver(root.net).is_some_and(|driver| is_core(driver.instance))
    };
    let mut is_inside: Vec<bool> = netlist
        .instance_ids()
        .map(|id| is_core(id) || is_fed_by_core(id) || is_named(id) && is_tie(&netlist[id]))
        .collect();

    // Whatever leads to a port or to a cell outside is outside too, back to the block's own gate.
    let mut needed_outside: Vec<NetId> = netlist.ports.iter().flat_map(|port| port.bits.iter().copied()).collect();
    let inputs_of = |id: InstanceId| netlist[id].connections(Direction::Input).map(|(_, net)| net);
    for id in netlist.instance_ids().filter(|&id| !is_inside[id.index()] && netlist[id].cell.is_working()) {
        needed_outside.extend(inputs_of(id));
    }
    while let Some(net) = needed_outside.pop() {
        for driver in connections.drivers(net).iter().filter(|driver| !is_core(driver.instance)) {
            if std::mem::replace(&mut is_inside[driver.instance.index()], false) {
                needed_outside.extend(inputs_of(driver.instance));
            }
        }
    }
    is_inside
}

/// The buffers and inverters that layout put on the controls of the test.
pub fn control_trees(connections: &Connections, nets: TestNets) -> HashSet<InstanceId> {
    let netlist = connections.netlist;
    let mut repeaters = HashSet::new();
    let mut waiting = vec![nets.mode, nets.shifting, nets.block_scan_enable, nets.block_clock_enable];
    waiting.retain(|net| net.as_literal().is_none());
    while let Some(net) = waiting.pop() {
        for id in connections.readers(net).iter().map(|reader| reader.instance) {
            if netlist[id].cell.repeated_pin().is_some() && repeaters.insert(id) {
                waiting.extend(netlist[id].connections(Direction::Output).map(|(_, output)| output));
            }
        }
    }
    repeaters
}
