//! Makes a [`Cell`] of a Liberty `cell` group. What is not understood in full becomes a black box.

use super::syntax::{Flaw, Group};
use super::{expression, scan};
use crate::netlist::library::{Behaviour, Cell, CellPin, ClockGate, Direction, Function, Storage};
use crate::support::error::quoted;

/// Far wider than the word of any memory.
const MAX_BUS_BITS: u64 = 1 << 16;

/// The marks of a cell that has a place of its own in a chip, and is no ordinary gate.
const SPECIAL_MARKS: [&str; 9] = [
    "dont_use",
    "is_isolation_cell",
    "is_level_shifter",
    "is_clock_isolation_cell",
    "always_on",
    "is_macro_cell",
    "pad_cell",
    "is_pad",
    "is_filler_cell",
];
const SPECIAL_KINDS: [&str; 3] = ["retention_cell", "switch_cell_type", "power_gating_cell"];

/// A cell's pins, and beside each the group that declares it.
pub(super) struct Pins<'a> {
    pub pins: Vec<CellPin>,
    pub groups: Vec<&'a Group<'a>>,
}

pub fn read(group: &Group, library: &Group) -> Result<Cell, Flaw> {
    let declared = Pins::read(group, library)?;
    let mut pins = declared.pins.clone();
    let behaviour = behaviour(group, &declared, &mut pins);
    let is_special = SPECIAL_MARKS.iter().any(|mark| group.is_true(mark))
        || SPECIAL_KINDS.iter().any(|kind| group.attribute(kind).is_some())
        || group.groups("pg_pin").any(|pin| pin.attribute("pg_type") == Some("backup_power"));
    let area = group.attribute("area").and_then(|area| area.parse::<f64>().ok());
    Ok(Cell {
        name: group.name().into(),
        area: area.filter(|area| area.is_finite() && *area > 0.0).unwrap_or(0.0),
        is_usable: behaviour.is_some() && !is_special,
        pins: if behaviour.is_some() { pins } else { declared.pins },
        behaviour: behaviour.unwrap_or(Behaviour::BlackBox),
    })
}

/// None for an internal pin. A bus may leave its direction to its pins.
pub(super) fn direction(group: &Group) -> Option<Direction> {
    let of_members = || group.groups("pin").find_map(|pin| pin.attribute("direction"));
    match group.attribute("direction").or_else(of_members).map(str::to_lowercase).as_deref() {
        Some("input") => Some(Direction::Input),
        Some("output") => Some(Direction::Output),
        Some("internal") => None,
        _ => Some(Direction::Inout),
    }
}

/// The bits of a bus, from its `type` group.
pub(super) fn bus_width(bus: &Group, cell: &Group, library: &Group) -> Result<usize, Flaw> {
    let flaw = |cause: String| Flaw { cause: format!("the bus {} {cause}", quoted(bus.name())), offset: bus.offset };
    let mut types = cell.groups("type").chain(library.groups("type"));
    let kind = types.find(|kind| Some(kind.name()) == bus.attribute("bus_type"));
    let kind = kind.ok_or_else(|| flaw("has no `bus_type` that the library defines".into()))?;
    let number = |key| kind.attribute(key)?.parse::<i32>().ok();
    let span = number("bit_from").zip(number("bit_to")).map(|(from, to)| u64::from(from.abs_diff(to)) + 1);
    match span.or_else(|| number("bit_width")?.try_into().ok()) {
        Some(width @ 1..=MAX_BUS_BITS) => Ok(width as usize),
        _ => Err(flaw(format!("has no width from 1 to the limit of {MAX_BUS_BITS} bits"))),
    }
}

impl<'a> Pins<'a> {
    fn read(cell: &'a Group, library: &Group) -> Result<Self, Flaw> {
        let mut pins = Self { pins: Vec::new(), groups: Vec::new() };
        for group in &cell.groups {
            let direction = if group.kind == "pg_pin" { Some(Direction::Supply) } else { direction(group) };
            let Some(direction) = direction else { continue };
            let names = match group.kind {
                "pin" | "pg_pin" | "bus" => &group.names,
                "bundle" => group.list("members"),
                _ => continue,
            };
            for name in names {
                let pin = CellPin::new(name, direction);
                if group.kind == "bus" {
                    let bits = 0..bus_width(group, cell, library)?;
                    pins.pins.extend(bits.map(|bit| CellPin { bit: Some(bit), ..pin.clone() }));
                } else {
                    pins.pins.push(pin);
                }
            }
            pins.groups.resize(pins.pins.len(), group);
        }
        Ok(pins)
    }

    pub fn input_named(&self, name: &str) -> Option<usize> {
        self.pins.iter().position(|pin| pin.name == name && pin.direction == Direction::Input)
    }

    fn marked(&self, mark: &str) -> Option<usize> {
        self.groups.iter().position(|group| group.is_true(mark))
    }

    /// An expression of the inputs, and of the two variables that an `ff` or `latch` group names.
    fn function(&self, text: &str, state: Option<&Group>) -> Option<Function> {
        expression::parse(text, &|name| {
            let variable = state.and_then(|state| state.names.iter().position(|known| *known == name));
            let of_state = variable.map(|place| Function::State.inverted_if(place == 1));
            of_state.or_else(|| self.input_named(name).map(Function::Pin))
        })
    }
}

/// What the cell does, with the functions of its outputs put in `pins`. None for a black box.
fn behaviour(cell: &Group, declared: &Pins, pins: &mut [CellPin]) -> Option<Behaviour> {
    let has = |kinds: &[&str]| cell.groups.iter().any(|group| kinds.contains(&group.kind));
    // A bus keeper only holds what others drive.
    let drives_both_ways = pins
        .iter()
        .zip(&declared.groups)
        .any(|(pin, group)| pin.direction == Direction::Inout && group.attribute("driver_type") != Some("bus_hold"));
    if drives_both_ways || has(&["bus", "bundle", "memory", "ff_bank", "latch_bank"]) {
        return None;
    }
    if let Some(style) = cell.attribute("clock_gating_integrated_cell") {
        return clock_gate(style, declared).map(Behaviour::ClockGate);
    }
    let mut states = cell.groups("ff").chain(cell.groups("latch"));
    let state = states.next();
    if states.next().is_some() {
        return None;
    }
    for (pin, group) in pins.iter_mut().zip(&declared.groups) {
        if pin.direction == Direction::Output {
            pin.function = Some(declared.function(group.attribute("function")?, state)?);
            if let Some(text) = group.attribute("three_state") {
                pin.three_state = Some(declared.function(text, None)?);
            }
        }
    }
    let Some(state) = state else { return Some(Behaviour::Logic) };
    let mut storage = storage(state, declared)?;
    if state.kind == "latch" {
        return Some(Behaviour::Latch(storage));
    }
    scan::recognise(&mut storage, pins, cell, declared);
    Some(Behaviour::FlipFlop(storage))
}

fn storage(state: &Group, declared: &Pins) -> Option<Storage> {
    let [clock, second_clock, data] = match state.kind {
        "ff" => ["clocked_on", "clocked_on_also", "next_state"],
        _ => ["enable", "enable_also", "data_in"],
    };
    if state.attribute(second_clock).is_some() {
        return None;
    }
    let asynchronous = |key| match state.attribute(key) {
        Some(text) => declared.function(text, None).map(Some),
        None => Some(None),
    };
    Some(Storage {
        clock: declared.function(state.attribute(clock)?, None)?,
        data: declared.function(state.attribute(data)?, Some(state))?,
        clear: asynchronous("clear")?,
        preset: asynchronous("preset")?,
        scan: None,
    })
}

fn clock_gate(style: &str, declared: &Pins) -> Option<ClockGate> {
    let gate = ClockGate {
        clock: declared.marked("clock_gate_clock_pin")?,
        enable: declared.marked("clock_gate_enable_pin")?,
        test: declared.marked("clock_gate_test_pin"),
        output: declared.marked("clock_gate_out_pin")?,
    };
    let signals = declared.pins.iter().filter(|pin| pin.direction != Direction::Supply).count();
    let has_no_other_pin = signals == 3 + usize::from(gate.test.is_some());
    (style.starts_with("latch_posedge") && has_no_other_pin).then_some(gate)
}
