//! Repairs for what cannot be in a chain: latches, black boxes and tri-state drivers.

use std::collections::{BTreeMap, HashSet};

use super::bounds::Bounds;
use super::clocks::Clocking;
use super::editor::Editor;
use super::trace::{Sink, trace};
use crate::netlist::library::{Behaviour, Direction, Function};
use crate::netlist::{InstanceId, NetId, Rule};
use crate::support::error::{Error, Result, quoted};

pub fn repair(editor: &mut Editor, bounds: &mut Bounds, clocking: &Clocking, mode: NetId) -> Result<()> {
    let in_clock_gates: HashSet<InstanceId> = clocking.gates.iter().flat_map(|gate| gate.instances.clone()).collect();
    let is_subject = |id: &InstanceId| !editor.netlist[*id].is_test_logic && !in_clock_gates.contains(id);
    let subjects: Vec<InstanceId> = editor.netlist.instance_ids().filter(is_subject).collect();
    open_latches(editor, bounds, &subjects, mode);
    surround_black_boxes(editor, bounds, &subjects);
    turn_off_tri_states(editor, bounds, &subjects, mode)
}

/// A transparent latch is a buffer, through which the logic on both its sides is tested.
fn open_latches(editor: &mut Editor, bounds: &mut Bounds, subjects: &[InstanceId], mode: NetId) {
    let mut by_enable: BTreeMap<NetId, Vec<Sink>> = BTreeMap::new();
    for &id in subjects {
        let Behaviour::Latch(latch) = &editor.netlist[id].cell.behaviour else { continue };
        // One with no enable pin stays shut, and what reads it is bounded.
        let Some(enable) = latch.clock.as_literal() else { continue };
        let sink = Sink { pin: id.pin(enable.pin), active_level: !enable.inverted };
        let net = editor.net_at(sink.pin);
        if editor.wiring.constant(net) != Some(sink.active_level) {
            by_enable.entry(net).or_default().push(sink);
        }
    }
    let mut data_roots = HashSet::new();
    for (net, enables) in by_enable {
        let finding = editor.report_net(Rule::Latch, net, enables.iter().map(|enable| enable.pin.instance).collect());
        for enable in enables {
            editor.repair(Some(finding), |editor| editor.force(enable.pin, enable.active_level, mode));
            let latch = enable.pin.instance;
            let Some(data) = editor.netlist[latch].cell.storage().and_then(|latch| latch.data.as_literal()) else {
                continue;
            };
            let data = latch.pin(data.pin);
            if !data_roots.insert(trace(editor, data, |_| false).root) && !bounds.keeps_columns {
                bounds.separate(data, finding);
            }
        }
        bounds.observe(net, finding);
    }
}

/// A clock gate that clocks no flip-flop is treated as a black box too.
fn surround_black_boxes(editor: &mut Editor, bounds: &mut Bounds, subjects: &[InstanceId]) {
    for &id in subjects {
        let instance = &editor.netlist[id];
        let nets_on = |direction| instance.connections(direction).map(|(_, net)| net);
        let rule = match instance.cell.behaviour {
            Behaviour::BlackBox => Rule::BlackBox,
            Behaviour::ClockGate(_) => Rule::IdleClockGate,
            _ => continue,
        };
        let inputs: Vec<NetId> = nets_on(Direction::Input).collect();
        let outputs: Vec<NetId> = nets_on(Direction::Output).chain(nets_on(Direction::Inout)).collect();
        // A tap or a filler that the library does not describe has no signal pin.
        if inputs.is_empty() && outputs.is_empty() {
            continue;
        }
        let finding = editor.report_instance(rule, id);
        for net in inputs {
            bounds.observe(net, finding);
        }
        for net in outputs {
            bounds.explain(net, finding);
        }
    }
}

/// Shifting would enable drivers at random, so that they fight each other or the tester.
fn turn_off_tri_states(editor: &mut Editor, bounds: &mut Bounds, subjects: &[InstanceId], mode: NetId) -> Result<()> {
    let mut by_bus: BTreeMap<NetId, Vec<Sink>> = BTreeMap::new();
    for &id in subjects {
        let instance = &editor.netlist[id];
        if instance.cell.behaviour == Behaviour::BlackBox {
            continue;
        }
        for (pin, net) in instance.connections(Direction::Output).chain(instance.connections(Direction::Inout)) {
            let Some(floats) = &instance.cell.pins[pin].three_state else { continue };
            let Some(disable) = disabling_pin(id, floats) else {
                let cause = format!("no single pin turns the output of {} off", quoted(&instance.cell.name));
                return Err(editor.netlist.blame(id, Error::new(cause, "map the design without that cell")));
            };
            by_bus.entry(net).or_default().push(disable);
        }
    }
    for (bus, disables) in by_bus {
        let drivers = disables.iter().map(|disable| disable.pin.instance).collect();
        let finding = editor.report_net(Rule::TriState, bus, drivers);
        bounds.explain(bus, finding);
        for disable in disables {
            for (_, net) in editor.netlist[disable.pin.instance].connections(Direction::Input) {
                bounds.observe(net, finding);
            }
            if editor.wiring.constant(editor.net_at(disable.pin)) != Some(disable.active_level) {
                editor.repair(Some(finding), |editor| editor.force(disable.pin, disable.active_level, mode));
            }
        }
    }
    Ok(())
}

fn disabling_pin(id: InstanceId, floats: &Function) -> Option<Sink> {
    for pin in floats.pins() {
        for active_level in [false, true] {
            if floats.given(&|other| (other == pin).then_some(active_level)).as_constant() == Some(true) {
                return Some(Sink { pin: id.pin(pin), active_level });
            }
        }
    }
    None
}
