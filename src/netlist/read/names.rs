//! The names that the source gives to each bit and each register.

use std::collections::{HashMap, HashSet};

use super::json::{Bit, Module, Wire};
use super::workshop::Position;
use crate::netlist::library::Direction;
use crate::support::error::quoted;

/// Where a flip-flop that has no line of its own is sorted.
pub const FIRST_LINE: Position = Position { file: 0, line: 1 };

/// The lowest is the plainest: a name of the top module, that no tool made up, and that is short.
pub fn plainness(name: &str) -> impl Ord + use<> {
    (name.contains('.'), name.starts_with('_'), name.len())
}

/// Every public name of each bit, the plainest first.
pub struct Names(HashMap<Bit, Vec<String>>);

impl Names {
    pub fn new(module: &Module) -> Self {
        Self::of_wires(module, |_| true)
    }

    fn of_wires(module: &Module, is_wanted: impl Fn(&Wire) -> bool) -> Self {
        let mut wires: Vec<_> =
            module.netnames.iter().filter(|(_, wire)| wire.hide_name == 0 && is_wanted(wire)).collect();
        let is_input = |name: &str| module.ports.get(name).is_some_and(|port| port.direction() == Direction::Input);
        wires.sort_by_cached_key(|(name, _)| (!is_input(name), plainness(name)));
        let mut names: HashMap<Bit, Vec<String>> = HashMap::new();
        for (name, bit) in wires.into_iter().flat_map(|(name, wire)| wire.named_bits(name)) {
            names.entry(bit).or_default().push(name);
        }
        Self(names)
    }

    pub fn of(&self, bit: Bit) -> &[String] {
        self.0.get(&bit).map_or(&[], Vec::as_slice)
    }

    /// For a message.
    pub fn shown(&self, bit: Bit) -> String {
        self.of(bit).first().map_or("a signal".into(), |name| quoted(name))
    }
}

/// One bit of storage that Yosys inferred, as it was before its logic was optimized.
pub struct Register {
    /// The name for its instance.
    pub instance: String,
    /// Of its output, the plainest first.
    pub names: Vec<String>,
    /// False if its one name is made up. Such a register sorts before the others.
    pub is_named: bool,
    /// Columns are in the order of this, and then of the names. It may be the line of an instance around it.
    pub order: Position,
    pub position: Option<Position>,
    has_initial_value: bool,
}

/// By the names of Yosys's cells.
#[derive(Default)]
pub struct Registers(HashMap<String, Register>);

impl Registers {
    /// `hierarchy` holds the places of the instances that were flattened, and `memories` that of each memory.
    pub fn new(module: &Module, hierarchy: &HashSet<String>, memories: &HashMap<&str, Position>) -> Self {
        let names = Names::new(module);
        let own_names = Names::of_wires(module, |wire| wire.attributes.scanpress_register.is_some());
        let initialized = initialized_bits(module);
        let mut registers = HashMap::new();
        for (cell_name, cell) in module.cells.iter().filter(|(_, cell)| cell.is_inferred()) {
            let &[bit @ Bit::Net(number)] = cell.bits("Q") else { continue };
            let mut names = names.of(bit).to_vec();
            let is_named = !names.is_empty();
            if !is_named {
                names.push(format!("net{number}"));
            }
            let memory = names.iter().find_map(|name| Some((name, *memories.get(without_indices(name))?)));
            let own_name = own_names.of(bit).first().or(memory.map(|(name, _)| name)).unwrap_or(&names[0]);
            let register = Register {
                instance: register_instance(own_name),
                order: cell.attributes.position().unwrap_or(FIRST_LINE),
                position: cell.attributes.position_besides(hierarchy).or(memory.map(|(_, position)| position)),
                has_initial_value: initialized.contains(&bit),
                names,
                is_named,
            };
            registers.insert(cell_name.clone(), register);
        }
        Self(registers)
    }

    pub fn get(&self, cell: &str) -> Option<&Register> {
        self.0.get(cell)
    }

    pub fn initial_value_warning(&self) -> Option<String> {
        let initialized: Vec<&Register> = self.0.values().filter(|register| register.has_initial_value).collect();
        let first = initialized.iter().min_by_key(|register| (register.order, &register.names))?;
        Some(format!(
            "the initial values of {} flip-flop(s) are dropped, first that of {}: a chip powers up unknown, so give them a reset",
            initialized.len(),
            quoted(&first.names[0])
        ))
    }
}

fn initialized_bits(module: &Module) -> HashSet<Bit> {
    let mut bits = HashSet::new();
    for wire in module.netnames.values() {
        let digits = wire.attributes.init.as_ref().and_then(|value| value.as_str()).unwrap_or_default();
        let known = digits.chars().rev().zip(&wire.bits).filter(|(digit, _)| matches!(digit, '0' | '1'));
        bits.extend(known.map(|(_, &bit)| bit));
    }
    bits
}

/// `memory` for `memory[2][7]`.
fn without_indices(name: &str) -> &str {
    let mut base = name;
    while let Some((before, index)) = base.strip_suffix(']').and_then(|open| open.rsplit_once('['))
        && index.parse::<i64>().is_ok()
    {
        base = before;
    }
    base
}

/// `count_reg[3]` for `count[3]`, as other synthesis tools name it. In Verilog an instance cannot have a net's name.
pub fn register_instance(register: &str) -> String {
    let base = without_indices(register);
    format!("{base}_reg{}", &register[base.len()..])
}
