//! Finds the signals of RTL that may float, and gives each a tri-state buffer where one is needed.
//!
//! Yosys's own pass sees only a `'z` in the last multiplexer before a pin, and drives the pin in place of any
//! other. Here each multiplexer that may pass on a `'z` gets a twin, which chooses among its inputs' enables.
//! A net that reaches a port or an instance's pad gets a buffer. Any other becomes logic.

use std::collections::{BTreeMap, HashSet};

use serde_json::{Value, json};

use super::elaborate::{JSON, RTLIL};
use super::json::{Bit, Cell, Module};
use super::workshop::Workshop;
use crate::netlist::Netlist;
use crate::netlist::library::Direction;
use crate::support::error::Result;

pub const FLOATING: Bit = Bit::Constant('z');
/// Yosys does not know this cell, so it cannot optimize a buffer that is always off into a constant.
const BUFFER: &str = "scanpress_tri_state";
/// Turns each such cell into Yosys's own buffer, once nothing more is optimized.
pub const CLOSING_SCRIPT: &str = "chtype -map scanpress_tri_state $_TBUF_\n";

/// Whether the cell passes one of its inputs on as it is, or else floats.
pub fn is_switch(cell: &Cell) -> bool {
    ["$mux", "$pmux", "$tribuf"].contains(&cell.kind.as_str())
}

/// A switch as a multiplexer.
struct Switch<'a> {
    kind: &'a str,
    default: Vec<Bit>,
    cases: &'a [Bit],
    select: &'a [Bit],
    output: &'a [Bit],
}

impl<'a> Switch<'a> {
    fn new(cell: &'a Cell) -> Self {
        let output = cell.bits("Y");
        if cell.kind == "$tribuf" {
            let default = vec![FLOATING; output.len()];
            return Self { kind: "$mux", default, cases: cell.bits("A"), select: cell.bits("EN"), output };
        }
        Self { kind: &cell.kind, default: cell.bits("A").into(), cases: cell.bits("B"), select: cell.bits("S"), output }
    }

    /// The inputs that it may pass to one bit of its output, the default first.
    fn choices(&self, place: usize) -> impl Iterator<Item = Bit> {
        self.default.iter().chain(self.cases).copied().skip(place).step_by(self.output.len())
    }
}

fn switches(module: &Module) -> impl Iterator<Item = (&String, Switch<'_>)> {
    module.cells.iter().filter(|(_, cell)| is_switch(cell)).map(|(name, cell)| (name, Switch::new(cell)))
}

/// The bits that are real tri-state wires if they float: those of ports, and of instances' outputs and pads.
pub fn shared_bits(module: &Module) -> HashSet<Bit> {
    let mut bits: HashSet<Bit> = module.ports.values().flat_map(|port| port.bits.iter().copied()).collect();
    for cell in module.cells.values().filter(|cell| !cell.is_inferred()) {
        let is_input = |pin: &String| cell.port_directions.get(pin).is_some_and(|direction| direction == "input");
        bits.extend(cell.connections.iter().filter(|(pin, _)| !is_input(pin)).flat_map(|(_, bits)| bits));
    }
    bits
}

/// The bits that something outside may drive. To read one is to read the pin, not to pass on a `'z`.
fn pads(module: &Module) -> HashSet<Bit> {
    let inouts = module.ports.values().filter(|port| port.direction() == Direction::Inout);
    let instances = module.cells.values().filter(|cell| !cell.is_inferred());
    let pins = instances.flat_map(|cell| cell.bits_towards("inout").chain(cell.bits_towards("output")));
    inouts.flat_map(|port| port.bits.iter().copied()).chain(pins).filter(|&bit| bit != FLOATING).collect()
}

/// The nets that a `'z` reaches through switches.
pub fn floating_bits(module: &Module) -> HashSet<Bit> {
    let switches: Vec<Switch> = switches(module).map(|(_, switch)| switch).collect();
    let pads = pads(module);
    let mut floating = HashSet::from([FLOATING]);
    let mut known = 0;
    while known < floating.len() {
        known = floating.len();
        for switch in &switches {
            for (place, &output) in switch.output.iter().enumerate() {
                if switch.choices(place).any(|bit| floating.contains(&bit) && !pads.contains(&bit)) {
                    floating.insert(output);
                }
            }
        }
    }
    floating.retain(|bit| matches!(bit, Bit::Net(_)));
    floating
}

/// The commands that load the elaborated design, with no `'z` left in its logic.
pub fn opening_script(workshop: &Workshop, top: &str, module: &Module) -> Result<String> {
    let floating = floating_bits(module);
    if floating.is_empty() {
        return Ok(format!("read_rtlil {RTLIL}\n"));
    }
    let mut design: Value = workshop.read_json(JSON)?;
    let wires = module.netnames.values().flat_map(|wire| &wire.bits);
    let last_net = wires.filter_map(|bit| if let Bit::Net(number) = bit { Some(*number) } else { None }).max();
    let mut patch = Patch { cells: &mut design["modules"][top]["cells"], last_net: last_net.unwrap_or(1), added: 0 };
    patch.lower(module, &floating);
    let port = |direction: &str, net: u64| json!({ "direction": direction, "bits": [net] });
    let ports = json!({ "A": port("input", 2), "E": port("input", 3), "Y": port("output", 4) });
    design["modules"][BUFFER] = json!({ "attributes": { "blackbox": 1 }, "ports": ports });
    workshop.write("scanpress_driven.json", &design.to_string())?;
    Ok("read_json scanpress_driven.json\n".into())
}

/// The cells of the top module, as they are edited.
struct Patch<'a> {
    cells: &'a mut Value,
    last_net: u64,
    added: usize,
}

/// A floating net, as two that never float.
struct Rails {
    enable: Bit,
    /// The value and the enable of each of its drivers.
    values: Vec<Bit>,
    enables: Vec<Bit>,
    source: String,
}

impl Patch<'_> {
    fn new_net(&mut self) -> Bit {
        self.last_net += 1;
        Bit::Net(self.last_net)
    }

    fn add(&mut self, cell: Value) {
        self.added += 1;
        self.cells[format!("$tri_state${}", self.added)] = cell;
    }

    fn lower(&mut self, module: &Module, floating: &HashSet<Bit>) {
        let mut nets: Vec<Bit> = floating.iter().copied().collect();
        nets.sort();
        let mut rails = BTreeMap::new();
        for net in nets {
            let enable = self.new_net();
            rails.insert(net, Rails { enable, values: Vec::new(), enables: Vec::new(), source: String::new() });
        }
        let pads = pads(module);
        for (name, switch) in
            switches(module).filter(|(_, switch)| switch.output.iter().any(|bit| floating.contains(bit)))
        {
            self.cells.as_object_mut().and_then(|cells| cells.remove(name));
            for (place, &output) in switch.output.iter().enumerate() {
                let enable_of = |bit: Bit| match rails.get(&bit) {
                    Some(rails) if !pads.contains(&bit) => rails.enable,
                    _ => Bit::Constant(if bit == FLOATING { '0' } else { '1' }),
                };
                let enables: Vec<Bit> = switch.choices(place).map(enable_of).collect();
                let values = switch.choices(place).map(|bit| if bit == FLOATING { Bit::Constant('x') } else { bit });
                let values: Vec<Bit> = values.collect();
                let Some(rails) = rails.get_mut(&output) else {
                    self.add(multiplexer(switch.kind, &values, switch.select, output));
                    continue;
                };
                let value = self.new_net();
                let enable = self.new_net();
                self.add(multiplexer(switch.kind, &values, switch.select, value));
                self.add(multiplexer(switch.kind, &enables, switch.select, enable));
                rails.values.push(value);
                rails.enables.push(enable);
                rails.source.clone_from(&module.cells[name].attributes.src);
            }
        }
        let shared = shared_bits(module);
        for (net, rails) in rails {
            self.drive(net, &rails, shared.contains(&net));
        }
    }

    fn drive(&mut self, net: Bit, rails: &Rails, needs_buffer: bool) {
        let sizes = json!({ "A_SIGNED": 0, "A_WIDTH": rails.enables.len(), "Y_WIDTH": 1 });
        let pins = json!({ "A": rails.enables, "Y": [rails.enable] });
        self.add(json!({ "type": "$reduce_or", "parameters": sizes, "connections": pins }));
        let value = if needs_buffer { self.new_net() } else { net };
        let choices = [&[Bit::Constant('x')], &rails.values[..]].concat();
        self.add(multiplexer("$pmux", &choices, &rails.enables, value));
        if needs_buffer {
            let pins = json!({ "A": [value], "E": [rails.enable], "Y": [net] });
            self.add(json!({ "type": BUFFER, "attributes": { "src": rails.source }, "connections": pins }));
        }
    }
}

/// One bit wide, with the default first among its `choices`.
fn multiplexer(kind: &str, choices: &[Bit], select: &[Bit], output: Bit) -> Value {
    let sizes = if kind == "$pmux" { json!({ "WIDTH": 1, "S_WIDTH": select.len() }) } else { json!({ "WIDTH": 1 }) };
    let pins = json!({ "A": choices[..1], "B": choices[1..], "S": select, "Y": [output] });
    json!({ "type": kind, "parameters": sizes, "connections": pins })
}

/// Frees the port bits that the source sets to `'z` for good, which synthesis has set to 0 as it does an `'x`.
pub fn release_ports(netlist: &mut Netlist, elaborated: &Module) {
    for index in 0..netlist.ports.len() {
        let Some(wire) = elaborated.ports.get(&netlist.ports[index].name) else { continue };
        for place in (0..wire.bits.len()).filter(|&place| wire.bits[place] == FLOATING) {
            netlist.ports[index].bits[place] = netlist.add_net(netlist.ports[index].bit_name(place));
        }
    }
}
