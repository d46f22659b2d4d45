//! Which of the source's modules each cell of a flat netlist belongs to.
//!
//! Flattening leaves a module's path in the names of its instances, or at least in those of its registers' nets.
//! Synthesis leaves none on the gates that it makes. Such a gate goes with the nearest cell that it feeds and
//! that has one.

use std::collections::VecDeque;

use super::library::{Behaviour, Direction};
use super::simulate::Connections;
use super::{Instance, Netlist};

/// The path of the top module.
pub const TOP: &str = "";

/// For each instance, the path of its module, with dots. That of test logic has no meaning.
pub fn module_paths(netlist: &Netlist) -> Vec<&str> {
    let connections = Connections::new(netlist);
    let mut paths: Vec<Option<&str>> = netlist.instances.iter().map(|instance| named(netlist, instance)).collect();
    let mut nearest_first: VecDeque<_> = netlist.instance_ids().filter(|id| paths[id.index()].is_some()).collect();
    while let Some(reader) = nearest_first.pop_front() {
        for (_, net) in netlist[reader].connections(Direction::Input) {
            for driver in connections.drivers(net).iter().map(|pin| pin.instance) {
                // Test logic is passed through too, since scan puts multiplexers before flip-flops.
                if paths[driver.index()].is_none() && netlist[driver].cell.behaviour == Behaviour::Logic {
                    paths[driver.index()] = paths[reader.index()];
                    nearest_first.push_back(driver);
                }
            }
        }
    }
    paths.into_iter().map(|path| path.unwrap_or(TOP)).collect()
}

/// The path that names tell. None for test logic, and for a gate with no path in its own name.
fn named<'a>(netlist: &'a Netlist, instance: &'a Instance) -> Option<&'a str> {
    if instance.is_test_logic {
        return None;
    }
    let own = parent(&instance.name);
    if instance.cell.behaviour == Behaviour::Logic {
        return own;
    }
    let mut outputs = instance.connections(Direction::Output);
    let of_register = instance.cell.storage().and(outputs.find_map(|(_, net)| parent(&netlist[net].name)));
    own.or(of_register).or(Some(TOP))
}

fn parent(name: &str) -> Option<&str> {
    name.rsplit_once('.').map(|(path, _)| path)
}
