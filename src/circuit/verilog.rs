//! Verilog netlists, which Yosys elaborates and flattens to simple gates.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use serde::Deserialize;
use serde_json::{Map, Value};

use super::builder::Builder;
use super::netlist::{Port, Reset};
use super::{Kind, Pin};
use crate::error::{Error, Result, quoted, require};
use crate::netlist::library::Library;
use crate::spec::NetlistOptions;
use crate::tools::elaborate;

#[derive(Deserialize)]
struct Design {
    modules: BTreeMap<String, Module>,
}

#[derive(Deserialize)]
struct Module {
    attributes: Map<String, Value>,
    /// In the order of their declaration.
    ports: Map<String, Value>,
    cells: BTreeMap<String, Cell>,
    netnames: BTreeMap<String, Net>,
}

#[derive(Deserialize)]
struct Cell {
    #[serde(rename = "type")]
    kind: String,
    attributes: Map<String, Value>,
    connections: BTreeMap<String, Vec<Bit>>,
}

#[derive(Deserialize)]
struct Net {
    bits: Vec<Bit>,
    #[serde(default)]
    hide_name: u8,
    #[serde(default)]
    offset: i64,
    #[serde(default)]
    direction: String,
}

#[derive(Deserialize, Clone, Copy, PartialEq, Eq, Hash)]
#[serde(untagged)]
enum Bit {
    Net(u64),
    Constant(char),
}

impl Net {
    fn named_bits<'a>(&'a self, name: &'a str) -> impl Iterator<Item = (String, Bit)> + 'a {
        (self.offset..).zip(&self.bits).map(move |(index, &bit)| {
            (if self.bits.len() == 1 { name.into() } else { format!("{name}[{index}]") }, bit)
        })
    }
}

impl Cell {
    /// The line of the user's file that it came from.
    fn line(&self) -> usize {
        let sources = self.attributes.get("src").and_then(Value::as_str).unwrap_or("").split('|');
        sources
            .filter_map(|source| source.strip_prefix("design.v:")?.split(['.', '-']).next()?.parse().ok())
            .find(|&line| line > 0)
            .unwrap_or(1)
    }
}

struct Reader {
    builder: Builder,
    signals: HashMap<Bit, u32>,
    /// Every public name of each bit, the plainest first.
    names: HashMap<Bit, Vec<String>>,
    inputs: Vec<u32>,
}

pub fn read(path: &Path, text: &str, options: &NetlistOptions) -> Result<Builder> {
    let library = options.design.liberty.first().map(|_| Library::read(&options.design.liberty)).transpose()?;
    let design: Design = elaborate::to_gates(path, text, library.as_ref(), options.design.top.as_deref())?;
    let top = design.modules.into_values().find(|module| module.attributes.contains_key("top"));
    let module =
        top.ok_or_else(|| Error::new("the file has no module", "give a .bench or Verilog netlist").in_file(path))?;
    let ports: Vec<(String, Net)> =
        module.ports.into_iter().filter_map(|(name, port)| Some((name, serde_json::from_value(port).ok()?))).collect();

    let mut reader =
        Reader { builder: Builder::new(path), signals: HashMap::new(), names: HashMap::new(), inputs: Vec::new() };
    let mut public: Vec<(&String, &Net)> = module.netnames.iter().filter(|(_, net)| net.hide_name == 0).collect();
    let is_input = |name: &String| ports.iter().any(|(port, net)| port == name && net.direction == "input");
    public.sort_by_cached_key(|(name, _)| (!is_input(name), name.contains('.'), name.starts_with('_'), name.len()));
    public
        .iter()
        .flat_map(|(name, net)| net.named_bits(name))
        .for_each(|(name, bit)| reader.names.entry(bit).or_default().push(name));

    reader.inputs = ports
        .iter()
        .filter(|(_, port)| port.direction == "input")
        .flat_map(|(_, port)| &port.bits)
        .map(|&bit| reader.signal(bit))
        .collect();
    let (mut flip_flops, gates): (Vec<_>, Vec<_>) =
        module.cells.iter().partition(|(_, cell)| cell.kind.starts_with("$_DFF"));
    gates.into_iter().try_for_each(|(name, cell)| {
        reader.gate(name, cell).map_err(|error| error.at(reader.builder.place(cell.line())))
    })?;
    flip_flops.sort_by_cached_key(|(_, cell)| {
        (cell.line(), cell.connections.get("Q").and_then(|bits| reader.names.get(bits.first()?).cloned()))
    });
    let mut clock = None;
    flip_flops.into_iter().try_for_each(|(_, cell)| {
        reader.flip_flop(cell, &mut clock).map_err(|error| error.at(reader.builder.place(cell.line())))
    })?;
    reader.finish(&ports, clock).map_err(|error| error.in_file(path))
}

impl Reader {
    fn signal(&mut self, bit: Bit) -> u32 {
        let Self { builder, signals, names, .. } = self;
        *signals.entry(bit).or_insert_with(|| match (bit, names.get(&bit)) {
            (Bit::Net(_), Some(names)) => builder.signal(&names[0], 0),
            (Bit::Net(number), None) => builder.signal(&format!("net{number}"), 0),
            (Bit::Constant(value), _) => builder.signal(&format!("constant_{value}"), 0),
        })
    }

    fn pin(&mut self, cell: &Cell, name: &str) -> u32 {
        self.signal(cell.connections.get(name).and_then(|bits| bits.first().copied()).unwrap_or(Bit::Constant('x')))
    }

    fn gate(&mut self, name: &str, cell: &Cell) -> Result<()> {
        let (line, output) = (cell.line(), cell.connections.keys().find(|pin| *pin == "Q").map_or("Y", |pin| pin));
        let output = self.pin(cell, output);
        let (kind, pins) = match cell.kind.as_str() {
            "$_BUF_" => (Kind::Buf, "A"),
            "$_NOT_" => (Kind::Not, "A"),
            "$_AND_" => (Kind::And, "AB"),
            "$_NAND_" => (Kind::Nand, "AB"),
            "$_OR_" => (Kind::Or, "AB"),
            "$_NOR_" => (Kind::Nor, "AB"),
            "$_XOR_" => (Kind::Xor, "AB"),
            "$_XNOR_" => (Kind::Xnor, "AB"),
            "$_MUX_" => {
                let [low, high, select] = ["A", "B", "S"].map(|pin| self.pin(cell, pin));
                let [opposite, first, second] = ["not", "a", "b"]
                    .map(|part| self.builder.signal(&format!("{}.{part}", self.builder.name(output)), line));
                let gates = [
                    (opposite, Kind::Not, vec![select]),
                    (first, Kind::And, vec![low, opposite]),
                    (second, Kind::And, vec![high, select]),
                    (output, Kind::Or, vec![first, second]),
                ];
                return gates
                    .into_iter()
                    .try_for_each(|(signal, kind, inputs)| self.builder.drive(signal, kind, inputs, line));
            }
            "$scopeinfo" => return Ok(()),
            kind if kind.contains("LATCH") || kind.starts_with("$_SR_") || kind.starts_with("$_ALDFF") => {
                let cause =
                    format!("{} is held by a latch, which scan cannot reach", quoted(self.builder.name(output)));
                return Err(Error::new(cause, "make it a flip-flop, or assign it on every path of its `always` block"));
            }
            kind => {
                return Err(Error::new(
                    format!("the cell {} of type {} has no model", quoted(name), quoted(kind)),
                    "give its library with `liberty`, or put its module in the file",
                ));
            }
        };
        let inputs = pins.chars().map(|pin| self.pin(cell, &pin.to_string())).collect();
        self.builder.drive(output, kind, inputs, line)
    }

    /// The input that reaches a signal through buffers and inverters, and whether it is inverted on the way.
    fn source(&self, signal: u32) -> Option<(u32, bool)> {
        let step = |&(signal, inverted): &(u32, bool)| match self.builder.driver(signal)? {
            (kind @ (Kind::Buf | Kind::Not), inputs) => Some((inputs[0], inverted ^ kind.inverts())),
            _ => None,
        };
        std::iter::successors(Some((signal, false)), step).take(1024).find(|(signal, _)| self.inputs.contains(signal))
    }

    /// The letters of the type are the clock's polarity, and then a reset's polarity and value or a set's and a reset's polarity.
    fn flip_flop(&mut self, cell: &Cell, clock: &mut Option<u32>) -> Result<()> {
        let [output, input, edge] = ["Q", "D", "C"].map(|pin| self.pin(cell, pin));
        let (name, letters) = (
            quoted(self.builder.name(output)),
            cell.kind.trim_end_matches('_').rsplit('_').next().unwrap_or("").as_bytes(),
        );
        let Some((pin, inverted)) = self.source(edge) else {
            return Err(Error::new(
                format!("the clock of {name} comes from logic, which the tester does not control"),
                "clock it from an input, and use an enable instead of a gate or a divider",
            ));
        };
        require!(
            (letters[0] == b'P') != inverted,
            "{name} is clocked on the falling edge",
            "clock every flip-flop on the rising edge"
        );
        let first = quoted(self.builder.name(*clock.get_or_insert(pin)));
        require!(
            *clock == Some(pin),
            "{name} has another clock than {first}",
            "give each clock domain a block of its own"
        );
        let asynchronous = match *letters {
            [_, active, value @ (b'0' | b'1')] => vec![("R", active == b'P', value == b'1')],
            [_, set, reset] => vec![("R", reset == b'P', false), ("S", set == b'P', true)],
            _ => Vec::new(),
        };
        let mut resets = Vec::new();
        for (pin, active, value) in asynchronous {
            let signal = self.pin(cell, pin);
            if self.signals.get(&Bit::Constant(if active { '0' } else { '1' })) != Some(&signal) {
                let uncontrolled = || {
                    Error::new(
                        format!("the reset of {name} comes from logic, which the tester does not control"),
                        "reset it from an input, or make the reset synchronous",
                    )
                };
                resets.push(
                    self.source(signal)
                        .map(|(pin, inverted)| Reset { pin, active: active ^ inverted, value })
                        .ok_or_else(uncontrolled)?,
                );
            }
        }
        // A mapped flip-flop is known by its instance, which flattening puts before the names inside it.
        let names = cell.connections.get("Q").and_then(|bits| self.names.get(bits.first()?)).into_iter().flatten();
        let aliases =
            names.flat_map(|name| [name.clone(), name.rsplit_once('.').map_or(name.as_str(), |parts| parts.0).into()]);
        self.builder.aliases.extend(aliases.map(|alias| (alias, output)));
        self.builder.flip_flop(output, input, resets, cell.line())
    }

    fn finish(mut self, ports: &[(String, Net)], clock: Option<u32>) -> Result<Builder> {
        for (name, port) in ports {
            let mut pins = Vec::new();
            for (pin, bit) in port.named_bits(name) {
                let (signal, shown) = (self.signal(bit), quoted(name));
                require!(
                    port.direction != "inout",
                    "the port {shown} is bidirectional",
                    "split it into an input, an output and an enable"
                );
                pins.push(match port.direction.as_str() {
                    "input" if Some(signal) == clock => Pin::Clock,
                    "input" => self.builder.input(signal, 0)?,
                    _ => self.builder.output(&pin, signal),
                });
            }
            self.builder.ports.push(Port { name: name.clone(), pins });
        }
        // What nothing drives is unknown, and so is the clock to any logic that reads it.
        for (&bit, &signal) in
            self.signals.iter().filter(|&(_, &signal)| self.builder.driver(signal).is_none()).collect::<Vec<_>>()
        {
            let kind = match bit {
                Bit::Constant('0') => Kind::Zero,
                Bit::Constant('1') => Kind::One,
                _ => Kind::Unknown,
            };
            self.builder.drive(signal, kind, Vec::new(), 0)?;
        }
        Ok(self.builder)
    }
}
