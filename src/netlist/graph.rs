//! A flat netlist: ports, nets, and named instances of cells.
//!
//! Scan insertion edits this graph and never rebuilds it. An instance keeps its number and its name
//! from the reader to the written chip.

use std::fmt;
use std::ops::{Index, IndexMut};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::library::{Cell, Direction};
use crate::support::error::{Error, Place};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct NetId(pub u32);

impl NetId {
    /// The literals `1'b0` and `1'b1`, which every netlist has as its first two nets.
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);

    pub fn literal(value: bool) -> Self {
        if value { Self::ONE } else { Self::ZERO }
    }

    /// Its value, if it is one of the two literals.
    pub fn as_literal(self) -> Option<bool> {
        (self <= Self::ONE).then_some(self == Self::ONE)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct InstanceId(pub u32);

impl InstanceId {
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn pin(self, pin: usize) -> PinId {
        PinId { instance: self, pin }
    }
}

/// One pin of one instance.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct PinId {
    pub instance: InstanceId,
    /// Its place in the cell's pins.
    pub pin: usize,
}

/// One wire.
#[derive(Debug, Clone, Default)]
pub struct Net {
    /// The plainest of its names, such as `count[3]`. Two nets may share one; the writer tells them apart.
    pub name: String,
    /// Its other names in the source, by which patterns may know a flip-flop.
    pub aliases: Vec<String>,
}

/// The `[left:right]` of a vector.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Range {
    pub left: i64,
    pub right: i64,
}

#[derive(Debug, Clone)]
pub struct Port {
    pub name: String,
    /// What patterns call it. It differs from `name` only where a `.bench` signal is two ports.
    pub label: String,
    pub direction: Direction,
    /// None for a scalar.
    pub range: Option<Range>,
    pub is_signed: bool,
    /// From the rightmost bit of the range to the leftmost.
    pub bits: Vec<NetId>,
    pub source: Option<SourceLine>,
}

impl Port {
    /// A port with an ordinary range, `[n-1:0]`, or a scalar.
    pub fn new(name: &str, direction: Direction, is_vector: bool, bits: Vec<NetId>) -> Self {
        let range = is_vector.then(|| Range { left: bits.len() as i64 - 1, right: 0 });
        Self { name: name.into(), label: name.into(), direction, range, is_signed: false, bits, source: None }
    }

    /// The index that Verilog gives to `bits[bit]`. None for a scalar.
    pub fn index_of(&self, bit: usize) -> Option<i64> {
        let Range { left, right } = self.range?;
        Some(if left < right { right - bit as i64 } else { right + bit as i64 })
    }

    /// One bit as a tester names it, such as `data[3]`. A port whose only bit is number 0 has no index.
    pub fn bit_name(&self, bit: usize) -> String {
        format!("{}{}", self.name, self.subscript(bit))
    }

    /// One bit as patterns name it.
    pub fn bit_label(&self, bit: usize) -> String {
        format!("{}{}", self.label, self.subscript(bit))
    }

    fn subscript(&self, bit: usize) -> String {
        match self.index_of(bit) {
            Some(index) if self.bits.len() > 1 || index != 0 => format!("[{index}]"),
            _ => String::new(),
        }
    }
}

/// A line of one of the user's files.
#[derive(Debug, Clone)]
pub struct SourceLine {
    pub file: Arc<Path>,
    pub line: usize,
}

impl SourceLine {
    pub fn place(&self) -> Place {
        Place::line(&self.file, self.line)
    }

    pub fn file_name(&self) -> String {
        self.file.file_name().unwrap_or_default().to_string_lossy().into()
    }
}

/// The file's own name and the line, with no folder: reports must not depend on where the design lies.
impl fmt::Display for SourceLine {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}", self.file_name(), self.line)
    }
}

#[derive(Debug, Clone)]
pub struct Instance {
    /// Its path, with dots. No other instance has it.
    pub name: String,
    pub cell: Arc<Cell>,
    /// For each of the cell's pins, its net, if it is connected.
    pub nets: Vec<Option<NetId>>,
    /// A black box's parameters: each name, and its value as a Verilog expression.
    pub parameters: Vec<(String, String)>,
    pub source: Option<SourceLine>,
    /// Whether scanpress added it to the design.
    pub is_test_logic: bool,
}

impl Instance {
    /// An instance with nothing connected.
    pub fn new(name: String, cell: Arc<Cell>) -> Self {
        let nets = vec![None; cell.pins.len()];
        Self { name, cell, nets, parameters: Vec::new(), source: None, is_test_logic: false }
    }

    /// The connected pins that have this direction, each with its net.
    pub fn connections(&self, direction: Direction) -> impl Iterator<Item = (usize, NetId)> {
        self.cell.pins_of(direction).filter_map(|pin| Some((pin, self.nets[pin]?)))
    }
}

#[derive(Debug, Clone)]
pub struct Netlist {
    /// The top module.
    pub name: String,
    /// The file to blame for what has no line of its own.
    pub file: PathBuf,
    /// In the order of their declaration.
    pub ports: Vec<Port>,
    pub nets: Vec<Net>,
    /// The flip-flops among them take the columns of a cube in this order.
    pub instances: Vec<Instance>,
    /// What the reader had to leave out or assume, such as initial values.
    pub warnings: Vec<String>,
}

impl Netlist {
    pub fn new(name: &str, file: &Path) -> Self {
        let mut netlist = Self {
            name: name.into(),
            file: file.to_owned(),
            ports: Vec::new(),
            nets: Vec::new(),
            instances: Vec::new(),
            warnings: Vec::new(),
        };
        netlist.add_net("constant_0");
        netlist.add_net("constant_1");
        netlist
    }

    pub fn add_net(&mut self, name: impl Into<String>) -> NetId {
        self.nets.push(Net { name: name.into(), aliases: Vec::new() });
        NetId(self.nets.len() as u32 - 1)
    }

    pub fn add_instance(&mut self, instance: Instance) -> InstanceId {
        self.instances.push(instance);
        InstanceId(self.instances.len() as u32 - 1)
    }

    pub fn net_ids(&self) -> impl Iterator<Item = NetId> + use<> {
        (0..self.nets.len() as u32).map(NetId)
    }

    pub fn instance_ids(&self) -> impl Iterator<Item = InstanceId> + use<> {
        (0..self.instances.len() as u32).map(InstanceId)
    }

    /// Places an error at an instance's line, or else in the design's file.
    pub fn blame(&self, instance: InstanceId, error: Error) -> Error {
        match &self[instance].source {
            Some(source) => error.at(source.place()),
            None => error.in_file(&self.file),
        }
    }

    pub fn net_at(&self, pin: PinId) -> Option<NetId> {
        self[pin.instance].nets[pin.pin]
    }

    pub fn connect(&mut self, pin: PinId, net: NetId) {
        self[pin.instance].nets[pin.pin] = Some(net);
    }
}

impl Index<NetId> for Netlist {
    type Output = Net;

    fn index(&self, net: NetId) -> &Net {
        &self.nets[net.index()]
    }
}

impl Index<InstanceId> for Netlist {
    type Output = Instance;

    fn index(&self, instance: InstanceId) -> &Instance {
        &self.instances[instance.index()]
    }
}

impl IndexMut<InstanceId> for Netlist {
    fn index_mut(&mut self, instance: InstanceId) -> &mut Instance {
        &mut self.instances[instance.index()]
    }
}
