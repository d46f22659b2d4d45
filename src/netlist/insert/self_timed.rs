//! Refuses a design that has no clock, and is timed by handshakes instead.
//!
//! Its whole state is in latches and loops. With those made transparent and cut, a pipeline is one deep cone of
//! logic, of which scan can test too little to be worth the area.

use crate::netlist::library::Behaviour;
use crate::netlist::wiring::{Driver, Wiring, loops};
use crate::netlist::{InstanceId, NetId, Netlist};
use crate::support::error::{Error, Result, quoted};

pub fn refuse(netlist: &Netlist, wiring: &Wiring) -> Result<()> {
    let enables: Vec<_> = netlist.instance_ids().filter_map(|id| enable_of(netlist, id)).collect();
    if enables.is_empty() || netlist.instances.iter().any(|instance| instance.cell.is_flip_flop()) {
        return Ok(());
    }
    let follows_loop = nets_after_loops(netlist, wiring);
    let self_timed: Vec<InstanceId> =
        enables.iter().filter(|(_, enable)| follows_loop[enable.index()]).map(|&(latch, _)| latch).collect();
    if 2 * self_timed.len() <= enables.len() {
        return Ok(());
    }
    let cause = format!(
        "the design is self-timed: it has no flip-flop, and loops of logic open {} of its {} latches, such as {}",
        self_timed.len(),
        enables.len(),
        quoted(&netlist[self_timed[0]].name)
    );
    let cure = "scan needs a clocked design; test this one by its function, or make it a black box in one that is";
    Err(netlist.blame(self_timed[0], Error::new(cause, cure)))
}

/// A latch, and the net on its enable.
fn enable_of(netlist: &Netlist, id: InstanceId) -> Option<(InstanceId, NetId)> {
    let Behaviour::Latch(latch) = &netlist[id].cell.behaviour else { return None };
    Some((id, netlist[id].nets[latch.clock.as_literal()?.pin]?))
}

/// For each net, whether it is on a loop or depends on one. A handshake may go through the enable of a latch.
/// A way through its data does not count, for a clocked design has those too.
fn nets_after_loops(netlist: &Netlist, wiring: &Wiring) -> Vec<bool> {
    let inputs_of = |net: NetId| -> Vec<NetId> {
        if let Driver::Cell(output) = wiring.driver(net)
            && let Some((_, enable)) = enable_of(netlist, output.instance)
        {
            return vec![enable];
        }
        wiring.live_inputs(netlist, net).into_iter().filter_map(|pin| netlist.net_at(pin)).collect()
    };
    let every_net: Vec<NetId> = netlist.net_ids().collect();
    let mut dependents = vec![Vec::new(); every_net.len()];
    for &net in &every_net {
        for input in inputs_of(net) {
            dependents[input.index()].push(net);
        }
    }
    let mut is_reached = vec![false; every_net.len()];
    let mut waiting = loops(&every_net, inputs_of).concat();
    while let Some(net) = waiting.pop() {
        if !std::mem::replace(&mut is_reached[net.index()], true) {
            waiting.extend(&dependents[net.index()]);
        }
    }
    is_reached
}
