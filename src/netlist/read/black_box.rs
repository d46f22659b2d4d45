//! Cells for the instances that no library describes: macros, memories and tap cells.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use serde_json::Value;

use super::json::{self, Bit, Design};
use crate::netlist::library::{Behaviour, Cell, CellPin, Direction};

const SUPPLY_STARTS: [&str; 10] = ["VDD", "VSS", "VCC", "VEE", "VPWR", "VGND", "VPB", "VNB", "VNW", "VPW"];
const SUPPLY_WORDS: [&str; 7] = ["VDD", "VSS", "GND", "PWR", "VBB", "VBN", "VBP"];

/// Whether a pin that no Liberty file describes is named as power, ground and well pins are.
pub fn is_supply_name(pin: &str) -> bool {
    let name = pin.to_uppercase();
    SUPPLY_STARTS.iter().any(|start| name.starts_with(start))
        || SUPPLY_WORDS.iter().any(|word| name.ends_with(word))
        || name == "VPP"
}

/// What the rest of the design says of a net.
pub struct Surroundings {
    /// By a port, or by a pin whose direction is declared.
    driven: HashSet<Bit>,
    bidirectional: HashSet<Bit>,
}

impl Surroundings {
    pub fn new(design: &Design) -> Self {
        let port_bits = |direction| {
            let ports = design.top().ports.values().filter(move |port| port.direction() == direction);
            ports.flat_map(|port| port.bits.iter().copied())
        };
        let outputs = design.top().cells.values().flat_map(|cell| cell.bits_towards("output"));
        let driven = outputs.chain(port_bits(Direction::Input)).chain(['0', '1', 'x'].map(Bit::Constant)).collect();
        Self { driven, bidirectional: port_bits(Direction::Inout).collect() }
    }

    /// A pin drives its nets if nothing else does, and from then on they count as driven.
    fn infer(&mut self, bits: &[Bit]) -> Direction {
        if bits.iter().any(|bit| self.bidirectional.contains(bit)) {
            Direction::Inout
        } else if bits.iter().any(|bit| self.driven.contains(bit)) {
            Direction::Input
        } else {
            self.driven.extend(bits.iter().filter(|bit| matches!(bit, Bit::Net(_))));
            Direction::Output
        }
    }
}

/// Black boxes that have the same name and pins share a cell.
#[derive(Default)]
pub struct BlackBoxes(HashMap<String, Vec<Arc<Cell>>>);

impl BlackBoxes {
    pub fn cell(&mut self, instance: &json::Cell, design: &Design, surroundings: &mut Surroundings) -> Arc<Cell> {
        let mut pins = Vec::new();
        let mut add = |name: &str, width: usize, mut direction: Direction| {
            if direction == Direction::Inout && is_supply_name(name) {
                direction = Direction::Supply;
            }
            pins.extend(
                (0..width).map(|bit| CellPin { bit: (width > 1).then_some(bit), ..CellPin::new(name, direction) }),
            );
        };
        if let Some(declaration) = design.modules.get(&instance.kind) {
            for (name, port) in &declaration.ports {
                // An instance's parameters may change the width that was declared.
                let connected = instance.bits(name).len();
                add(name, if connected == 0 { port.bits.len() } else { connected }, port.direction());
            }
        }
        let declared = design.modules.get(&instance.kind).map(|module| &module.ports);
        for (name, bits) in &instance.connections {
            if !declared.is_some_and(|ports| ports.contains_key(name)) {
                add(name, bits.len(), if is_supply_name(name) { Direction::Supply } else { surroundings.infer(bits) });
            }
        }
        let name = module_name(&instance.kind).to_string();
        let cell = Cell { name: name.clone(), area: 0.0, is_usable: false, pins, behaviour: Behaviour::BlackBox };
        let variants = self.0.entry(name).or_default();
        if let Some(known) = variants.iter().find(|known| ***known == cell) {
            return known.clone();
        }
        let cell = Arc::new(cell);
        variants.push(cell.clone());
        cell
    }
}

/// Yosys calls a module with its parameters set `$paramod…\name`, perhaps with `\parameter=value` after.
fn module_name(kind: &str) -> &str {
    if kind.starts_with("$paramod") { kind.split('\\').nth(1).unwrap_or(kind) } else { kind }
}

/// Each parameter that the instance sets, with its value in Verilog.
pub fn parameters(instance: &json::Cell, design: &Design) -> Vec<(String, String)> {
    let values: &BTreeMap<String, Value> = match design.modules.get(&instance.kind) {
        Some(derived) if instance.kind.starts_with("$paramod") => &derived.parameter_default_values,
        _ => &instance.parameters,
    };
    values.iter().map(|(name, value)| (name.clone(), verilog_value(value))).collect()
}

/// Yosys writes a number as its binary digits, and a string that looks like one with a space after it.
fn verilog_value(value: &Value) -> String {
    let Some(text) = value.as_str() else { return value.to_string() };
    let is_binary = |text: &str| text.chars().all(|digit| "01xz".contains(digit));
    if is_binary(text) && !text.is_empty() {
        return match u32::from_str_radix(text, 2) {
            Ok(number) if text.len() == u32::BITS as usize => (number as i32).to_string(),
            _ => format!("{}'b{text}", text.len()),
        };
    }
    // It prints a real with six decimals.
    if text.parse::<f64>().is_ok_and(|real| format!("{real:.6}") == text) {
        return text.into();
    }
    let text = if is_binary(text.trim_end_matches(' ')) { text.strip_suffix(' ').unwrap_or(text) } else { text };
    let escape = |byte: u8| match byte {
        b' '..=b'~' if !b"\"\\`".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", text.bytes().map(escape).collect::<String>())
}
