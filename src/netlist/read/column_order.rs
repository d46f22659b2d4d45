//! Puts the flip-flops of a mapped netlist in the order of the columns of stored cube files.
//!
//! Those know a flip-flop by the plainest name of any net or pin that carries its state, through buffers,
//! and list the flip-flops in the order of these names.

use std::collections::{HashMap, HashSet};

use super::names::plainness;
use crate::netlist::library::{Direction, Function};
use crate::netlist::{Instance, NetId, Netlist, PinId};

pub fn apply(netlist: &mut Netlist) {
    let mut pins: HashMap<NetId, Vec<PinId>> = HashMap::new();
    for id in netlist.instance_ids() {
        for (pin, net) in netlist[id].connections(Direction::Input).chain(netlist[id].connections(Direction::Output)) {
            pins.entry(net).or_default().push(id.pin(pin));
        }
    }
    let mut column_names = HashMap::new();
    for id in netlist.instance_ids() {
        if !netlist[id].cell.is_flip_flop() {
            continue;
        }
        let names = state_names(netlist, &netlist[id], &pins);
        column_names.insert(netlist[id].name.clone(), names.first().cloned());
        if let Some(state) = netlist[id].cell.state_output(false).and_then(|pin| netlist[id].nets[pin]) {
            let net = &mut netlist.nets[state.index()];
            net.aliases = names.into_iter().filter(|name| *name != net.name).collect();
        }
    }
    netlist.instances.sort_by_cached_key(|instance| column_names.get(&instance.name));
}

/// The plainest first.
fn state_names(netlist: &Netlist, flip_flop: &Instance, pins: &HashMap<NetId, Vec<PinId>>) -> Vec<String> {
    let mut names = Vec::new();
    let mut seen = HashSet::new();
    let mut open: Vec<NetId> =
        flip_flop.cell.state_output(false).and_then(|pin| flip_flop.nets[pin]).into_iter().collect();
    while let Some(net) = open.pop() {
        if !seen.insert(net) {
            continue;
        }
        names.push(netlist[net].name.clone());
        names.extend(netlist[net].aliases.iter().cloned());
        for &PinId { instance, pin } in pins.get(&net).into_iter().flatten() {
            let instance = &netlist[instance];
            names.push(format!("{}.{}", instance.name, instance.cell.pins[pin].name));
            for (output, next) in instance.connections(Direction::Output) {
                if instance.cell.pins[output].function == Some(Function::Pin(pin)) {
                    open.push(next);
                }
            }
        }
    }
    names.sort_by_cached_key(|name| {
        let wire =
            name.strip_suffix(']').and_then(|open| open.rsplit_once('[')).map_or(name.as_str(), |(wire, _)| wire);
        let is_port = netlist.ports.iter().any(|port| port.name == wire);
        // Place and route splits every vector but a port into wires of one bit.
        (is_made_up(name), plainness(if is_port { wire } else { name }), name.clone())
    });
    names
}

/// Yosys takes a name such as `_12_` for one of its own, and drops it from a wire that has another.
fn is_made_up(name: &str) -> bool {
    name.starts_with('_') && (name.ends_with('_') || name.contains("_["))
}
