//! A design as Yosys writes it in JSON.

use std::collections::{BTreeMap, HashSet};

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::workshop::Position;
use crate::netlist::Range;
use crate::netlist::library::Direction;

#[derive(Deserialize)]
pub struct Design {
    pub modules: BTreeMap<String, Module>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Module {
    pub attributes: Attributes,
    pub parameter_default_values: BTreeMap<String, Value>,
    /// In the order of their declaration.
    pub ports: IndexMap<String, Wire>,
    pub cells: BTreeMap<String, Cell>,
    pub memories: BTreeMap<String, Memory>,
    pub netnames: BTreeMap<String, Wire>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Attributes {
    /// Places in the sources, with `|` between them.
    pub src: String,
    pub top: Option<Value>,
    pub blackbox: Option<Value>,
    /// A wire's initial value, from its leftmost bit.
    pub init: Option<Value>,
    /// On a wire that the source assigns as a register.
    pub scanpress_register: Option<Value>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Cell {
    #[serde(rename = "type")]
    pub kind: String,
    pub attributes: Attributes,
    pub parameters: BTreeMap<String, Value>,
    pub port_directions: BTreeMap<String, String>,
    pub connections: BTreeMap<String, Vec<Bit>>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Memory {
    pub attributes: Attributes,
    pub width: usize,
    pub size: usize,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Wire {
    /// From the rightmost.
    pub bits: Vec<Bit>,
    pub attributes: Attributes,
    pub hide_name: u8,
    pub signed: u8,
    offset: i64,
    upto: u8,
    direction: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Bit {
    Net(u64),
    /// `0`, `1`, `x` or `z`.
    Constant(char),
}

impl Design {
    pub fn has_top(&self) -> bool {
        self.modules.values().any(Module::is_top)
    }

    pub fn top(&self) -> &Module {
        &self.modules[self.top_name()]
    }

    pub fn top_name(&self) -> &str {
        self.modules.iter().find(|(_, module)| module.is_top()).expect("elaboration checked that there is a top").0
    }
}

impl Module {
    fn is_top(&self) -> bool {
        self.attributes.top.is_some() && self.attributes.blackbox.is_none()
    }
}

impl Attributes {
    /// The first of its places that is in the user's files, and is not among `others`.
    pub fn position_besides(&self, others: &HashSet<String>) -> Option<Position> {
        self.src.split('|').filter(|place| !others.contains(*place)).find_map(Position::parse)
    }

    pub fn position(&self) -> Option<Position> {
        self.src.split('|').find_map(Position::parse)
    }
}

impl Cell {
    /// Whether it is one of Yosys's own cells, and no instance of the source.
    pub fn is_inferred(&self) -> bool {
        self.kind.starts_with('$') && !self.kind.starts_with("$paramod")
    }

    pub fn bits(&self, pin: &str) -> &[Bit] {
        self.connections.get(pin).map_or(&[], Vec::as_slice)
    }

    /// The bits on the pins that Yosys knows to have this direction.
    pub fn bits_towards(&self, direction: &str) -> impl Iterator<Item = Bit> {
        let pins = self.port_directions.iter().filter(move |(_, each)| *each == direction);
        pins.flat_map(|(pin, _)| self.bits(pin)).copied()
    }
}

impl Wire {
    pub fn direction(&self) -> Direction {
        match self.direction.as_str() {
            "input" => Direction::Input,
            "output" => Direction::Output,
            _ => Direction::Inout,
        }
    }

    /// None for a scalar.
    pub fn range(&self) -> Option<Range> {
        let low = self.offset;
        let high = low + self.bits.len() as i64 - 1;
        let range = if self.upto == 0 { Range { left: high, right: low } } else { Range { left: low, right: high } };
        (low != 0 || high != 0).then_some(range)
    }

    /// Each bit with its name, given the wire's.
    pub fn named_bits(&self, name: &str) -> impl Iterator<Item = (String, Bit)> {
        let width = self.bits.len();
        self.bits.iter().enumerate().map(move |(place, &bit)| {
            let index = self.offset + if self.upto == 0 { place } else { width - 1 - place } as i64;
            (if width == 1 { name.into() } else { format!("{name}[{index}]") }, bit)
        })
    }
}
