//! What is constant in a chip, and which pins matter, in functional use and in each part of its test.

use super::modes;
use crate::netlist::library::{Behaviour, Direction};
use crate::netlist::simulate::{Conditions, Cone, Connections, Steady, Support};
use crate::netlist::{Chip, InstanceId, NetId, PinId};

/// The constants of a mode, and the pins that matter in it.
pub struct Mode<'a> {
    pub steady: Steady<'a>,
    pub cone: Cone,
}

impl<'a> Mode<'a> {
    /// A pin matters if it can reach a flip-flop or one of `nets`.
    fn new(connections: &'a Connections<'a>, conditions: &Conditions, mut pins: Vec<PinId>, nets: Vec<NetId>) -> Self {
        let netlist = connections.netlist;
        let steady = Steady::new(connections, conditions);
        for instance in netlist.instance_ids().filter(|&id| netlist[id].cell.is_flip_flop()) {
            let support = Support { steady: &steady, instance };
            pins.extend(support.of_state().into_iter().map(|pin| instance.pin(pin)));
        }
        let cone = Cone::new(&steady, pins, nets);
        Self { steady, cone }
    }

    /// Whether a stuck pin might change anything in this mode.
    pub fn is_disturbed_by(&self, pin: PinId, stuck: bool) -> bool {
        self.cone.has(pin) && self.steady.constant_at(pin) != Some(stuck)
    }
}

pub struct Analysis<'a> {
    pub chip: &'a Chip,
    pub connections: &'a Connections<'a>,
    /// With nothing fixed but what is tied, and every port and black box an observer.
    pub any_use: Mode<'a>,
    pub test: Mode<'a>,
    pub between_captures: Mode<'a>,
}

impl<'a> Analysis<'a> {
    /// `connections` is that of [`Chip::netlist`].
    pub fn new(chip: &'a Chip, connections: &'a Connections<'a>) -> Self {
        let netlist = connections.netlist;
        let outputs = netlist.ports.iter().filter(|port| port.direction != Direction::Input);
        let outputs = outputs.flat_map(|port| port.bits.iter().copied()).collect();
        let black_boxes = netlist.instance_ids().filter(|&id| netlist[id].cell.behaviour == Behaviour::BlackBox);
        let black_box_pins = black_boxes.flat_map(|id| {
            let inputs = netlist[id].connections(Direction::Input).chain(netlist[id].connections(Direction::Inout));
            inputs.map(move |(pin, _)| id.pin(pin))
        });
        let any_use = Mode::new(connections, &Conditions::default(), black_box_pins.collect(), outputs);

        // The tester sees the chip through the block, and in a capture also at the outputs that it strobes.
        let mut block_nets: Vec<NetId> = chip.with_block[chip.block()].nets.iter().flatten().copied().collect();
        block_nets.extend(chip.tester_pins.iter().map(|pin| pin.net));
        let seen_nets = block_nets.iter().copied().chain(chip.access.strobed.iter().map(|pin| pin.net)).collect();
        let (test, between_captures) = rayon::join(
            || Mode::new(connections, &modes::test(&chip.access), Vec::new(), seen_nets),
            || Mode::new(connections, &modes::between_captures(&chip.access), Vec::new(), block_nets),
        );
        Self { chip, connections, any_use, test, between_captures }
    }

    pub fn is_in_block(&self, instance: InstanceId) -> bool {
        instance >= self.chip.block()
    }

    /// Whether a stuck pin might keep the chains from loading or unloading as they should.
    pub fn may_disturb_shifting(&self, pin: PinId, stuck: bool) -> bool {
        self.is_in_block(pin.instance) || self.between_captures.is_disturbed_by(pin, stuck)
    }

    /// By instance: whether it matters between captures.
    pub fn wakeful(&self) -> Vec<bool> {
        let netlist = self.connections.netlist;
        let matters =
            |id: InstanceId| (0..netlist[id].nets.len()).any(|pin| self.between_captures.cone.has(id.pin(pin)));
        netlist.instance_ids().map(|id| self.is_in_block(id) || matters(id)).collect()
    }

    /// By net: whether the test sees it under constraints that functional use does not have.
    ///
    /// A fault that has no test is redundant only if no such net is involved: none that it reaches depends on a
    /// held pin, a reset, a latch, a black box or a repair, and it reaches nothing but the data of flip-flops and outputs.
    pub fn constrained_nets(&self) -> Vec<bool> {
        let Self { chip, connections, .. } = self;
        let netlist = connections.netlist;
        let mut is_repair = vec![false; netlist.instances.len()];
        for id in chip.findings.iter().flat_map(|finding| &finding.added) {
            is_repair[id.index()] = true;
        }
        let is_plain_logic = |id: InstanceId| {
            let cell = &netlist[id].cell;
            cell.behaviour == Behaviour::Logic && cell.pins.iter().all(|pin| pin.three_state.is_none())
        };
        let is_own_logic = |id: InstanceId| is_plain_logic(id) && !netlist[id].is_test_logic && !self.is_in_block(id);
        let nets_of = |id: InstanceId, direction| netlist[id].connections(direction).map(|(_, net)| net);

        let mut sources: Vec<NetId> = chip.access.held.iter().chain(&chip.access.resets).map(|pin| pin.net).collect();
        let mut sinks = Vec::new();
        for id in netlist.instance_ids().filter(|&id| !self.is_in_block(id)) {
            let cell = &netlist[id].cell;
            match cell.storage() {
                Some(storage) if cell.is_flip_flop() => {
                    let controls = [&storage.clock].into_iter().chain(&storage.clear).chain(&storage.preset);
                    sinks.extend(controls.flat_map(|control| control.pins()).filter_map(|pin| netlist[id].nets[pin]));
                }
                _ if is_repair[id.index()] || !is_plain_logic(id) => {
                    sources.extend(nets_of(id, Direction::Output));
                    sinks.extend(nets_of(id, Direction::Input));
                }
                _ => {}
            }
        }
        let downstream = spread(netlist.nets.len(), sources, |net, next| {
            for reader in connections.readers(net).iter().filter(|reader| is_own_logic(reader.instance)) {
                next.extend(nets_of(reader.instance, Direction::Output));
            }
        });
        sinks.extend(netlist.net_ids().filter(|net| downstream[net.index()]));
        spread(netlist.nets.len(), sinks, |net, next| {
            for driver in connections.drivers(net).iter().filter(|driver| is_own_logic(driver.instance)) {
                next.extend(nets_of(driver.instance, Direction::Input));
            }
        })
    }
}

/// By net: whether `neighbours` leads to it from one of `waiting`.
fn spread(nets: usize, mut waiting: Vec<NetId>, neighbours: impl Fn(NetId, &mut Vec<NetId>)) -> Vec<bool> {
    let mut is_reached = vec![false; nets];
    while let Some(net) = waiting.pop() {
        if !std::mem::replace(&mut is_reached[net.index()], true) {
            neighbours(net, &mut waiting);
        }
    }
    is_reached
}
