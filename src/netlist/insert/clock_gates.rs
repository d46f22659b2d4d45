//! Recognises the design's clock gates: integrated cells, and a latch with an AND or an OR gate.

use super::editor::Editor;
use super::trace::{Sink, trace};
use crate::netlist::library::{Behaviour, Function};
use crate::netlist::wiring::Driver;
use crate::netlist::{InstanceId, NetId, PinId};

/// Real clock trees have three or four gates in a row. More than this can only be a ring of them.
const MAX_NESTED_GATES: usize = 32;

#[derive(Debug, Clone)]
pub struct ClockGate {
    /// The integrated cell; or the latch, and then the gate.
    pub instances: Vec<InstanceId>,
    /// The pins that take the clock, each with its level during a pulse.
    pub(super) clocks: Vec<Sink>,
    /// A pulse passes if any of these is active before it. The last is the one for a test enable.
    pub enables: Vec<Sink>,
    /// Whether its output is high between the pulses.
    pub(super) idles_high: bool,
    /// The gate that its own clock comes through, by its place among all of them.
    pub parent: Option<usize>,
}

impl ClockGate {
    /// The clock gate that drives a net, if one does.
    pub(super) fn driving(editor: &Editor, net: NetId) -> Option<Self> {
        let gate = Self::recognise(editor, net)?;
        let mut outer = gate.clone();
        for _ in 0..MAX_NESTED_GATES {
            match Self::recognise(editor, trace(editor, outer.clocks[0].pin, |_| false).root) {
                Some(parent) => outer = parent,
                None => return Some(gate),
            }
        }
        None
    }

    /// Whether a constant keeps it open, as when the spec holds the author's own test enable.
    pub(super) fn is_always_open(&self, editor: &Editor) -> bool {
        let is_active = |enable: &Sink| editor.wiring.constant(editor.net_at(enable.pin)) == Some(enable.active_level);
        self.enables.iter().any(is_active)
    }

    fn recognise(editor: &Editor, net: NetId) -> Option<Self> {
        let Driver::Cell(PinId { instance: id, .. }) = editor.wiring.driver(net) else { return None };
        let high = |pin: usize| Sink { pin: id.pin(pin), active_level: true };
        match editor.netlist[id].cell.behaviour {
            Behaviour::ClockGate(pins) => Some(Self {
                instances: vec![id],
                clocks: vec![high(pins.clock)],
                enables: std::iter::once(pins.enable).chain(pins.test).map(high).collect(),
                idles_high: false,
                parent: None,
            }),
            Behaviour::Logic => {
                let (_, function) = editor.wiring.logic(&editor.netlist, net)?;
                let function = editor.wiring.folded(&editor.netlist, id, &function);
                let &[first, second] = &function.pins()[..] else { return None };
                Self::latch_and_gate(editor, &function, id.pin(first), id.pin(second))
                    .or_else(|| Self::latch_and_gate(editor, &function, id.pin(second), id.pin(first)))
            }
            _ => None,
        }
    }

    /// A two-input gate is a clock gate if it ignores `guard` while the latch that drives `guard` is open.
    fn latch_and_gate(editor: &Editor, gate: &Function, clock: PinId, guard: PinId) -> Option<Self> {
        let guard_path = trace(editor, guard, |_| false);
        let Driver::Cell(latch_output) = editor.wiring.driver(guard_path.root) else { return None };
        let latch = latch_output.instance;
        let cell = &editor.netlist[latch].cell;
        let Behaviour::Latch(storage) = &cell.behaviour else { return None };
        let opener = storage.clock.as_literal()?;
        let data = storage.data.as_literal()?;

        let clock_path = trace(editor, clock, |_| false);
        let opener_path = trace(editor, latch.pin(opener.pin), |_| false);
        if clock_path.root != opener_path.root {
            return None;
        }
        let idle_level = !opener.inverted ^ opener_path.inverted ^ clock_path.inverted;
        let output = |clock_level: bool, guard_level: bool| {
            gate.value(&|pin| if pin == clock.pin { clock_level } else { guard_level }, false)
        };
        let idles_high = output(idle_level, false);
        if output(idle_level, true) != idles_high || output(!idle_level, false) == output(!idle_level, true) {
            return None;
        }
        let passing_guard = output(!idle_level, true) != idles_high;
        let inverts_state = cell.state_output(true) == Some(latch_output.pin);
        let passing_data = passing_guard ^ guard_path.inverted ^ inverts_state ^ data.inverted;
        Some(Self {
            instances: vec![latch, clock.instance],
            clocks: vec![
                Sink { pin: clock, active_level: !idle_level },
                Sink { pin: latch.pin(opener.pin), active_level: opener.inverted },
            ],
            enables: vec![Sink { pin: latch.pin(data.pin), active_level: passing_data }],
            idles_high,
            parent: None,
        })
    }
}
