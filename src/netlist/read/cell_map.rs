//! Chooses the library's cells for what ABC does not map: flip-flops, latches, tri-states and constants.

use std::collections::HashSet;

use crate::netlist::library::generic::StorageKind;
use crate::netlist::library::{Behaviour, Cell, Direction, Function, Library, Literal};
use crate::netlist::{Instance, NetId, Netlist};

/// The kind of one of Yosys's storage cells. The letters of its name are the clock's level, and then either a
/// reset's level and value, or the levels of a set and a reset.
pub fn storage_kind(name: &str) -> Option<StorageKind> {
    let (family, letters) = name.strip_prefix("$_")?.strip_suffix('_')?.split_once('_')?;
    let is_latch = match family {
        "DFF" | "DFFSR" => false,
        "DLATCH" | "DLATCHSR" => true,
        _ => return None,
    };
    let level = |letter: u8| Some(letter == b'P');
    let (clear_level, preset_level) = match *letters.as_bytes() {
        [_] => (None, None),
        [_, reset, b'0'] => (level(reset), None),
        [_, reset, b'1'] => (None, level(reset)),
        [_, set, reset] => (level(reset), level(set)),
        _ => return None,
    };
    Some(StorageKind { is_latch, clock_level: letters.starts_with('P'), clear_level, preset_level })
}

/// Yosys's names for the pins of such a cell: its clock, its data, its clear and preset if it has them, and its output.
pub fn storage_pins(kind: StorageKind) -> Vec<&'static str> {
    let mut pins = vec![if kind.is_latch { "E" } else { "C" }, "D"];
    match (kind.clear_level, kind.preset_level) {
        (None, None) => {}
        (Some(_), Some(_)) => pins.extend(["R", "S"]),
        _ => pins.push("R"),
    }
    pins.push("Q");
    pins
}

fn storage_cell_names() -> Vec<String> {
    let mut names = Vec::new();
    for family in ["DFF", "DLATCH"] {
        for clock in ['P', 'N'] {
            names.push(format!("$_{family}_{clock}_"));
            for first in ['P', 'N'] {
                names.extend(['0', '1'].map(|value| format!("$_{family}_{clock}{first}{value}_")));
                names.extend(['P', 'N'].map(|reset| format!("$_{family}SR_{clock}{first}{reset}_")));
            }
        }
    }
    names
}

/// Whether an escaped Verilog name can hold it.
fn is_writable(name: &str) -> bool {
    !name.is_empty() && name.chars().all(|c| c.is_ascii_graphic() && !"`\"/".contains(c))
}

fn has_writable_names(cell: &Cell) -> bool {
    is_writable(&cell.name) && cell.pins.iter().all(|pin| is_writable(&pin.name))
}

/// Empty Verilog modules that tell Yosys the pins of the wanted cells.
pub fn stubs(library: &Library, is_wanted: impl Fn(&str) -> bool) -> String {
    if library.is_generic() {
        return String::new();
    }
    let mut text = String::new();
    for cell in library.cells().filter(|cell| is_wanted(&cell.name) && has_writable_names(cell)) {
        let mut pins: Vec<_> = cell.pins.iter().filter(|pin| pin.bit.unwrap_or(0) == 0).collect();
        // An instance that connects its pins by position leaves out the supplies.
        pins.sort_by_key(|pin| pin.direction == Direction::Supply);
        let mut ports = Vec::new();
        for pin in pins {
            let direction = match pin.direction {
                Direction::Input => "input",
                Direction::Output => "output",
                Direction::Inout | Direction::Supply => "inout",
            };
            let width = cell.pins.iter().filter(|other| other.name == pin.name).count();
            ports.push(format!("{direction} [{}:0] \\{} ", width - 1, pin.name));
        }
        text += &format!("(* blackbox *) module \\{} ({});\nendmodule\n", cell.name, ports.join(", "));
    }
    text
}

/// How a library cell stands in for one of Yosys's.
#[derive(Default)]
struct Wiring {
    /// Each of the cell's pins that is connected, with the Verilog that it is connected to.
    pins: Vec<(usize, String)>,
    /// Each is an input and an output.
    inverters: Vec<(String, String)>,
}

impl Wiring {
    /// Makes `literal` true while `signal` is at `level`.
    fn input(&mut self, literal: Literal, signal: &str, level: bool) {
        let mut wire = String::from(signal);
        if literal.inverted == level {
            wire = format!("not_{signal}");
            self.inverters.push((signal.into(), wire.clone()));
        }
        self.pins.push((literal.pin, wire));
    }

    fn tie(&mut self, pin: usize, value: bool) {
        self.pins.push((pin, format!("1'b{}", u8::from(value))));
    }

    /// Connects an asynchronous pin, or ties it off. None if the cell lacks one that is wanted.
    fn asynchronous(&mut self, function: Option<&Function>, signal: &str, level: Option<bool>) -> Option<()> {
        match (function, level) {
            (None, None) => {}
            (None, Some(_)) => return None,
            (Some(function), None) => self.tie(function.as_literal()?.pin, function.as_literal()?.inverted),
            (Some(function), Some(level)) => self.input(function.as_literal()?, signal, level),
        }
        Some(())
    }

    /// Itself, if it connects every input of the cell once.
    fn whole(self, cell: &Cell) -> Option<Self> {
        let is_connected_once = |pin| self.pins.iter().filter(|(each, _)| *each == pin).count() == 1;
        (has_writable_names(cell) && cell.pins_of(Direction::Input).all(is_connected_once)).then_some(self)
    }
}

fn storage_wiring(cell: &Cell, kind: StorageKind) -> Option<Wiring> {
    let storage = cell.storage()?;
    if cell.is_flip_flop() == kind.is_latch {
        return None;
    }
    let names = storage_pins(kind);
    let mut wiring = Wiring::default();
    wiring.input(storage.clock.as_literal()?, names[0], kind.clock_level);
    let mut data = storage.data.clone();
    if let Some(scan) = storage.scan {
        data = data.given(&|pin| (pin == scan.scan_enable).then_some(!scan.shift_level));
        wiring.tie(scan.scan_enable, !scan.shift_level);
        wiring.tie(scan.scan_in, false);
    }
    wiring.input(data.as_literal()?, "D", true);
    wiring.asynchronous(storage.clear.as_ref(), "R", kind.clear_level)?;
    wiring.asynchronous(storage.preset.as_ref(), names[names.len() - 2], kind.preset_level)?;
    match cell.state_output(false) {
        Some(pin) => wiring.pins.push((pin, "Q".into())),
        None => {
            wiring.pins.push((cell.state_output(true)?, "not_Q".into()));
            wiring.inverters.push(("not_Q".into(), "Q".into()));
        }
    }
    wiring.whole(cell)
}

fn tri_state_wiring(cell: &Cell) -> Option<Wiring> {
    let [output] = cell.pins_of(Direction::Output).collect::<Vec<_>>()[..] else { return None };
    let mut wiring = Wiring { pins: vec![(output, "Y".into())], inverters: Vec::new() };
    wiring.input(cell.pins[output].function.as_ref()?.as_literal()?, "A", true);
    wiring.input(cell.pins[output].three_state.as_ref()?.as_literal()?, "E", false);
    wiring.whole(cell)
}

/// A Yosys technology map from each of its storage and tri-state cells that the library can stand in for.
pub fn technology_map(library: &Library) -> String {
    let mut text = replacement(library, "$_TBUF_", &["A", "E", "Y"], tri_state_wiring);
    for name in storage_cell_names() {
        let kind = storage_kind(&name).expect("these are names of storage cells");
        text += &replacement(library, &name, &storage_pins(kind), |cell| storage_wiring(cell, kind));
    }
    text
}

/// The module that replaces the cell `name`, whose output is the last of `pins`. Empty if no cell suits.
fn replacement(library: &Library, name: &str, pins: &[&str], wiring: impl Fn(&Cell) -> Option<Wiring>) -> String {
    let is_inverter = |cell: &Cell| {
        let inverts = |function: &Function| function.as_literal().is_some_and(|literal| literal.inverted);
        let mut plain_outputs = cell.pins.iter().filter(|pin| pin.three_state.is_none());
        plain_outputs.any(|pin| pin.function.as_ref().is_some_and(inverts)).then_some(())
    };
    let inverter_area = library.smallest(is_inverter).map_or(0.0, |(cell, ())| cell.area);
    let cost = |cell: &Cell, wiring: &Wiring| cell.area + inverter_area * wiring.inverters.len() as f64;
    let suitable = library.cells().filter(|cell| cell.is_usable).filter_map(|cell| Some((cell, wiring(cell)?)));
    let Some((cell, wiring)) = suitable.min_by(|(a, first), (b, second)| cost(a, first).total_cmp(&cost(b, second)))
    else {
        return String::new();
    };
    let (output, inputs) = pins.split_last().expect("a cell has an output");
    let mut text = format!("module \\{name} (input {}, output {output});\n", inputs.join(", input "));
    for (input, output) in &wiring.inverters {
        text += &format!("  \\$_NOT_ invert_{input} (.A({input}), .Y({output}));\n");
    }
    let connections: Vec<String> =
        wiring.pins.iter().map(|(pin, signal)| format!(".\\{} ({signal})", cell.pins[*pin].name)).collect();
    text + &format!("  \\{} _TECHMAP_REPLACE_ ({});\nendmodule\n", cell.name, connections.join(", "))
}

/// Drives each literal that a pin or a port reads from a tie cell, if the library has one.
pub fn tie_constants(netlist: &mut Netlist, library: &Library) {
    for (value, name) in [(false, "tie_low"), (true, "tie_high")] {
        let output = |cell: &Cell| {
            let is_tie = cell.behaviour == Behaviour::Logic && cell.pins_of(Direction::Input).next().is_none();
            cell.pins.iter().position(|pin| is_tie && pin.function == Some(Function::Constant(value)))
        };
        let Some((cell, pin)) = library.smallest(output) else { continue };
        let tied = NetId(netlist.nets.len() as u32);
        let mut readers: Vec<&mut NetId> = netlist.ports.iter_mut().flat_map(|port| &mut port.bits).collect();
        for Instance { cell, nets, .. } in &mut netlist.instances {
            let inputs = nets.iter_mut().zip(&cell.pins).filter(|(_, pin)| pin.direction == Direction::Input);
            readers.extend(inputs.filter_map(|(net, _)| net.as_mut()));
        }
        readers.retain(|net| net.as_literal() == Some(value));
        if readers.is_empty() {
            continue;
        }
        for net in readers {
            *net = tied;
        }
        let instance_names = netlist.instances.iter().map(|instance| instance.name.clone());
        let mut taken: HashSet<String> =
            instance_names.chain(netlist.ports.iter().map(|port| port.name.clone())).collect();
        let name = super::import::free_name(name, &mut taken);
        netlist.add_net(format!("{name}_net"));
        let instance = netlist.add_instance(Instance::new(name, cell));
        netlist.connect(instance.pin(pin), tied);
    }
}
