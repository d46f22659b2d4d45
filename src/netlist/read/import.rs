//! Turns the flat design that Yosys wrote into a netlist.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::black_box::{self, BlackBoxes, Surroundings};
use super::cell_map::{storage_kind, storage_pins};
use super::json::{self, Bit, Design};
use super::names::{FIRST_LINE, Names, Register, Registers};
use super::workshop::{Position, Workshop};
use crate::netlist::library::generic::{self, Gate};
use crate::netlist::library::{Behaviour, Cell, CellPin, Direction, Library};
use crate::netlist::{Instance, NetId, Netlist, Port};
use crate::support::error::{Error, Result, quoted, require};

struct Importer<'a> {
    workshop: &'a Workshop,
    design: &'a Design,
    library: &'a Library,
    netlist: Netlist,
    names: Names,
    nets: HashMap<u64, NetId>,
    /// The cells made here, by Yosys's type and the supply pins that were added.
    cells: HashMap<(&'a str, Vec<&'a str>), Arc<Cell>>,
    black_boxes: BlackBoxes,
    surroundings: Surroundings,
}

/// An instance, and what decides its place among the others.
struct Entry {
    instance: Instance,
    order: Position,
    /// Those of a flip-flop's output.
    state_names: Vec<String>,
    /// Whether the source gave it its name.
    is_named: bool,
}

pub fn netlist(workshop: &Workshop, design: &Design, registers: &Registers, library: &Library) -> Result<Netlist> {
    let module = design.top();
    let mut importer = Importer {
        workshop,
        design,
        library,
        netlist: Netlist::new("", &workshop.design_file),
        names: Names::new(module),
        nets: HashMap::new(),
        cells: HashMap::new(),
        black_boxes: BlackBoxes::default(),
        surroundings: Surroundings::new(design),
    };
    for (name, wire) in &module.ports {
        importer.add_port(name, wire);
    }
    let mut entries = Vec::new();
    for (name, cell) in &module.cells {
        let register = registers.get(name);
        let position = register.map_or(cell.attributes.position(), |register| register.position);
        entries.push(importer.entry(name, cell, register, position).map_err(|error| workshop.blame(error, position))?);
    }
    entries.sort_by(|a, b| a.order.cmp(&b.order).then_with(|| a.state_names.cmp(&b.state_names)));

    let mut netlist = importer.netlist;
    let given = entries.iter().filter(|entry| entry.is_named).map(|entry| &entry.instance.name);
    let mut taken: HashSet<String> = given.chain(module.netnames.keys()).cloned().collect();
    for Entry { mut instance, is_named, .. } in entries {
        if !is_named {
            let wanted = if instance.name.is_empty() { format!("g{}", netlist.instances.len()) } else { instance.name };
            instance.name = free_name(&wanted, &mut taken);
        }
        netlist.add_instance(instance);
    }
    unescape_names(&mut netlist);
    Ok(netlist)
}

/// Yosys leaves a backslash before a name of the source that begins with `$`, a digit or a backslash.
fn unescape_names(netlist: &mut Netlist) {
    let ports = netlist.ports.iter_mut().flat_map(|port| [&mut port.name, &mut port.label]);
    let nets = netlist.nets.iter_mut().flat_map(|net| net.aliases.iter_mut().chain([&mut net.name]));
    let instances = netlist.instances.iter_mut().map(|instance| &mut instance.name);
    for name in ports.chain(nets).chain(instances).filter(|name| name.starts_with('\\')) {
        name.remove(0);
    }
}

/// `wanted`, with as many underscores after it as it takes to be new to `taken`.
pub fn free_name(wanted: &str, taken: &mut HashSet<String>) -> String {
    let mut name = String::from(wanted);
    while !taken.insert(name.clone()) {
        name.push('_');
    }
    name
}

impl<'a> Importer<'a> {
    /// None for a `'z`.
    fn net(&mut self, bit: Bit) -> Option<NetId> {
        let number = match bit {
            Bit::Constant('z') => return None,
            Bit::Constant(digit) => return Some(NetId::literal(digit == '1')),
            Bit::Net(number) => number,
        };
        if let Some(&net) = self.nets.get(&number) {
            return Some(net);
        }
        let net = self.netlist.add_net(format!("net{number}"));
        rename(&mut self.netlist, net, self.names.of(bit));
        self.nets.insert(number, net);
        Some(net)
    }

    fn add_port(&mut self, name: &str, wire: &json::Wire) {
        let mut bits = Vec::new();
        for (bit_name, bit) in wire.named_bits(name) {
            bits.push(self.net(bit).unwrap_or_else(|| self.netlist.add_net(bit_name)));
        }
        let position = self.design.top().netnames.get(name).and_then(|wire| wire.attributes.position());
        self.netlist.ports.push(Port {
            range: wire.range(),
            is_signed: wire.signed != 0,
            source: position.and_then(|position| self.workshop.source_line(position)),
            ..Port::new(name, wire.direction(), false, bits)
        });
    }

    fn entry(
        &mut self,
        name: &str,
        found: &'a json::Cell,
        register: Option<&Register>,
        position: Option<Position>,
    ) -> Result<Entry> {
        let mut instance =
            if found.is_inferred() { self.generic(found, register)? } else { self.instance(name, found)? };
        instance.source = position.and_then(|position| self.workshop.source_line(position));
        let is_named = register.is_none() && !found.is_inferred() && !name.starts_with('$');
        let state = instance.cell.state_output(false).and_then(|pin| instance.nets[pin]);
        let mut entry = Entry { instance, order: position.unwrap_or(FIRST_LINE), state_names: Vec::new(), is_named };
        if is_named {
            entry.instance.name = name.into();
        }
        if let Some(register) = register {
            entry.instance.name = register.instance.clone();
            entry.order = register.order;
            if register.is_named {
                entry.state_names = register.names.clone();
            }
            if let Some(state) = state {
                rename(&mut self.netlist, state, &register.names);
            }
        } else if let Some(state) = state {
            entry.state_names.push(self.netlist[state].name.clone());
        }
        Ok(entry)
    }

    /// One of Yosys's own cells.
    fn generic(&mut self, found: &'a json::Cell, register: Option<&Register>) -> Result<Instance> {
        let output = found.bits_towards("output").next().unwrap_or(Bit::Constant('x'));
        let shown = || register.map_or(self.names.shown(output), |register| quoted(&register.names[0]));
        let Some(Generic { cell, pins }) = Generic::of(&found.kind) else {
            let cause = format!("{} comes from a {} cell, which has no gates", shown(), quoted(&found.kind));
            return Err(Error::new(cause, "describe it with flip-flops, latches and logic"));
        };
        if !self.library.is_generic() {
            let cause = format!("{} needs {}, and the library has none that may be used", shown(), description(&cell));
            return Err(Error::new(cause, "add a Liberty file that has one, or change the design"));
        }
        let cell = self.cells.entry((&found.kind, Vec::new())).or_insert_with(|| Arc::new(cell)).clone();
        let nets = pins.iter().map(|pin| self.net(*found.bits(pin).first()?)).collect();
        Ok(Instance { nets, ..Instance::new(String::new(), cell) })
    }

    /// A library cell or a black box.
    fn instance(&mut self, name: &str, found: &'a json::Cell) -> Result<Instance> {
        let cell = match self.library.cell(&found.kind) {
            Some(cell) if !self.library.is_generic() => self.with_supplies(cell, name, found)?,
            _ => self.black_boxes.cell(found, self.design, &mut self.surroundings),
        };
        let mut instance = Instance::new(String::new(), cell.clone());
        for (net, pin) in instance.nets.iter_mut().zip(&cell.pins) {
            *net = found.bits(&pin.name).get(pin.bit.unwrap_or(0)).and_then(|&bit| self.net(bit));
        }
        if cell.behaviour == Behaviour::BlackBox {
            instance.parameters = black_box::parameters(found, self.design);
        }
        Ok(instance)
    }

    /// The cell, with any supply pins that the instance connects and the Liberty file leaves out.
    fn with_supplies(&mut self, cell: &Arc<Cell>, name: &str, found: &'a json::Cell) -> Result<Arc<Cell>> {
        let connected = found.connections.iter().filter(|(_, bits)| !bits.is_empty()).map(|(pin, _)| pin.as_str());
        let extra: Vec<&str> = connected.filter(|pin| cell.pin_named(pin).is_none()).collect();
        if extra.is_empty() {
            return Ok(cell.clone());
        }
        for pin in &extra {
            let [instance, shown, kind] = [name, pin, &cell.name].map(quoted);
            require!(
                black_box::is_supply_name(pin),
                "{instance} connects {shown}, which is no pin of {kind} in the library",
                "mend the instance, or give the Liberty file that the netlist was made with"
            );
        }
        let mut supplied = Cell::clone(cell);
        supplied.pins.extend(extra.iter().map(|pin| CellPin::new(pin, Direction::Supply)));
        Ok(self.cells.entry((&found.kind, extra)).or_insert_with(|| Arc::new(supplied)).clone())
    }
}

/// Gives a net the first of `names`, and the others as its aliases.
fn rename(netlist: &mut Netlist, net: NetId, names: &[String]) {
    if let Some((name, aliases)) = names.split_first() {
        netlist.nets[net.index()].name = name.clone();
        netlist.nets[net.index()].aliases = aliases.to_vec();
    }
}

/// The generic cell for one of Yosys's, and Yosys's name for each of its pins.
struct Generic {
    cell: Cell,
    pins: Vec<&'static str>,
}

impl Generic {
    fn of(kind: &str) -> Option<Self> {
        if let Some(storage) = storage_kind(kind) {
            return Some(Self { cell: generic::storage(storage), pins: storage_pins(storage) });
        }
        let unary = |gate| Self { cell: generic::gate(gate, 1), pins: vec!["A", "Y"] };
        let binary = |gate| Self { cell: generic::gate(gate, 2), pins: vec!["A", "B", "Y"] };
        Some(match kind {
            "$_BUF_" => unary(Gate::Buf),
            "$_NOT_" => unary(Gate::Not),
            "$_AND_" => binary(Gate::And),
            "$_NAND_" => binary(Gate::Nand),
            "$_OR_" => binary(Gate::Or),
            "$_NOR_" => binary(Gate::Nor),
            "$_XOR_" => binary(Gate::Xor),
            "$_XNOR_" => binary(Gate::Xnor),
            "$_TBUF_" => Self { cell: generic::tri_state_buffer(), pins: vec!["A", "E", "Y"] },
            _ => return None,
        })
    }
}

fn description(cell: &Cell) -> String {
    let Some(storage) = cell.storage() else {
        let floats = cell.pins.iter().any(|pin| pin.three_state.is_some());
        return if floats { "a tri-state buffer" } else { "a gate" }.into();
    };
    let kind = if cell.is_flip_flop() { "a flip-flop" } else { "a latch" };
    let controls = match (&storage.clear, &storage.preset) {
        (None, None) => "",
        (Some(_), None) => " with an asynchronous reset",
        (None, Some(_)) => " with an asynchronous set",
        (Some(_), Some(_)) => " with an asynchronous set and reset",
    };
    format!("{kind}{controls}")
}
