//! Simulation models of cells, made from their functions, and stubs for black boxes.
//!
//! The models have no delays and no races. Gates are continuous assignments and every state changes by a
//! non-blocking one, so a clock edge has crossed its whole tree before any flip-flop or latch moves.

use std::collections::{BTreeMap, BTreeSet};

use super::structural::{buses, direction_word};
use crate::netlist::Instance;
use crate::netlist::library::{Behaviour, Cell, CellPin, ClockGate, Direction, Function, Storage};
use crate::support::verilog::escaped;

/// The power pins that these instances connect. A netlist may have some that its Liberty file does not list.
pub fn supply_pins(instances: &[Instance]) -> BTreeSet<&str> {
    let mut names = BTreeSet::new();
    for instance in instances.iter().filter(|instance| instance.cell.behaviour != Behaviour::BlackBox) {
        names.extend(instance.connections(Direction::Supply).map(|(pin, _)| instance.cell.pins[pin].name.as_str()));
    }
    names
}

/// The model of a cell that is no black box, as the module `name`. It has the `supplies` too, and ignores them.
pub fn model(name: &str, cell: &Cell, supplies: &BTreeSet<&str>) -> String {
    let model = Model::new(cell);
    let mut ports: Vec<String> =
        cell.pins.iter().map(|pin| format!("{} {}", direction_word(pin.direction), escaped(&pin.name))).collect();
    let unlisted = supplies.iter().filter(|supply| cell.pin_named(supply).is_none());
    ports.extend(unlisted.map(|supply| format!("input {}", escaped(supply))));
    let state = match &cell.behaviour {
        Behaviour::FlipFlop(storage) => model.flip_flop(storage),
        Behaviour::Latch(storage) => model.latch(storage),
        Behaviour::ClockGate(gate) => model.clock_gate(gate),
        Behaviour::Logic | Behaviour::BlackBox => String::new(),
    };
    let outputs: String = cell.pins.iter().filter_map(|pin| model.output(pin)).collect();
    format!("\nmodule {name} ({});\n{state}{outputs}endmodule\n", ports.join(", "))
}

struct Model<'a> {
    cell: &'a Cell,
    /// Begins the names inside the model, and that of no pin.
    own: String,
}

impl<'a> Model<'a> {
    fn new(cell: &'a Cell) -> Self {
        let mut own = String::from("m_");
        while cell.pins.iter().any(|pin| pin.name.starts_with(&own)) {
            own.insert(0, 'm');
        }
        Self { cell, own }
    }

    fn expression(&self, function: &Function) -> String {
        let joined = |operator: &str| {
            let terms: Vec<String> = function.terms().iter().map(|term| self.expression(term)).collect();
            format!("({})", terms.join(operator))
        };
        match function {
            Function::Constant(value) => format!("1'b{}", u8::from(*value)),
            Function::Pin(pin) => escaped(&self.cell.pins[*pin].name),
            Function::State => format!("{}state", self.own),
            Function::Not(inner) => format!("~{}", self.expression(inner)),
            Function::And(_) => joined(" & "),
            Function::Or(_) => joined(" | "),
            Function::Xor(_) => joined(" ^ "),
        }
    }

    fn output(&self, pin: &CellPin) -> Option<String> {
        let value = self.expression(pin.function.as_ref()?);
        let floating = pin.three_state.as_ref().map(|when| format!("{} ? 1'bz : ", self.expression(when)));
        Some(format!("  assign {} = {}{value};\n", escaped(&pin.name), floating.unwrap_or_default()))
    }

    /// Each asynchronous control, with the value that it gives. The preset rises anew when a clear lets go of it.
    fn forcing(storage: &Storage) -> Vec<(Function, bool)> {
        let preset = storage.preset.clone().map(|preset| match &storage.clear {
            Some(clear) => Function::And(vec![preset, clear.clone().inverted()]),
            None => preset,
        });
        let clear = storage.clear.clone().map(|clear| (clear, false));
        clear.into_iter().chain(preset.map(|preset| (preset, true))).collect()
    }

    fn flip_flop(&self, storage: &Storage) -> String {
        let own = &self.own;
        let mut wires = format!("  reg {own}state;\n  wire {own}clock = {};\n", self.expression(&storage.clock));
        let mut events = format!("posedge {own}clock");
        let mut branches = String::new();
        for (control, value) in Self::forcing(storage) {
            let wire = format!("{own}{}", if value { "preset" } else { "clear" });
            wires += &format!("  wire {wire} = {};\n", self.expression(&control));
            events += &format!(" or posedge {wire}");
            branches += &format!("if ({wire}) {own}state <= 1'b{};\n    else ", u8::from(value));
        }
        format!("{wires}  always @({events})\n    {branches}{own}state <= {};\n", self.expression(&storage.data))
    }

    fn latch(&self, storage: &Storage) -> String {
        let own = &self.own;
        let mut branches = String::new();
        for (control, value) in Self::forcing(storage) {
            branches += &format!("if ({}) {own}state <= 1'b{};\n    else ", self.expression(&control), u8::from(value));
        }
        let gate = self.expression(&storage.clock);
        let data = self.expression(&storage.data);
        format!("  reg {own}state;\n  always @*\n    {branches}if ({gate}) {own}state <= {data};\n")
    }

    fn clock_gate(&self, gate: &ClockGate) -> String {
        let clock = Function::Pin(gate.clock);
        let data = Function::Or([gate.enable].into_iter().chain(gate.test).map(Function::Pin).collect());
        let latch = Storage { clock: clock.clone().inverted(), data, clear: None, preset: None, scan: None };
        let output = CellPin::output(&self.cell.pins[gate.output].name, Function::And(vec![clock, Function::State]));
        self.latch(&latch) + &self.output(&output).unwrap_or_default()
    }
}

/// What the instances of one black box show of it. With other parameters, they may differ in their widths.
#[derive(Default)]
struct Stub<'a> {
    /// The first pin of each port, and the port's greatest width.
    ports: Vec<(&'a CellPin, usize)>,
    parameters: BTreeSet<&'a str>,
}

impl<'a> Stub<'a> {
    fn add(&mut self, instance: &'a Instance) {
        self.parameters.extend(instance.parameters.iter().map(|(name, _)| name.as_str()));
        for bus in buses(&instance.cell) {
            let pin = &instance.cell.pins[bus.start];
            match self.ports.iter_mut().find(|(known, _)| known.name == pin.name) {
                Some((_, width)) => *width = bus.len().max(*width),
                None => self.ports.push((pin, bus.len())),
            }
        }
    }

    fn text(&self, name: &str) -> String {
        let declaration = |&(pin, width): &(&CellPin, usize)| {
            let range = if width > 1 { format!("[{}:0] ", width - 1) } else { String::new() };
            format!("{} {range}{}", direction_word(pin.direction), escaped(&pin.name))
        };
        let ports: Vec<String> = self.ports.iter().map(declaration).collect();
        let parameters: String =
            self.parameters.iter().map(|name| format!("  parameter {} = 0;\n", escaped(name))).collect();
        format!("\n(* blackbox *)\nmodule {} ({});\n{parameters}endmodule\n", escaped(name), ports.join(", "))
    }
}

/// An empty module for each black box among these instances. Its outputs float, which a cell reads as unknown.
pub fn stubs(instances: &[Instance]) -> String {
    let mut stubs: BTreeMap<&str, Stub> = BTreeMap::new();
    for instance in instances.iter().filter(|instance| instance.cell.behaviour == Behaviour::BlackBox) {
        stubs.entry(&instance.cell.name).or_default().add(instance);
    }
    stubs.iter().map(|(name, stub)| stub.text(name)).collect()
}
