//! Writes a netlist as one module of structural Verilog, in the plain dialect that layout and timing tools read.
//!
//! Each instance stands on a line of its own, with every pin connected by name.

use std::collections::HashSet;
use std::ops::Range;

use crate::netlist::library::{Behaviour, Cell, Direction};
use crate::netlist::{Instance, InstanceId, NetId, Netlist, PinId, Port};
use crate::support::verilog::escaped;

/// A netlist, with the name that each of its nets and instances has in Verilog.
pub struct Structural<'a> {
    pub netlist: &'a Netlist,
    /// What comes before the name of each cell that is no black box.
    cell_prefix: String,
    instances: Vec<String>,
    /// A wire, a bit of a port, or a literal. None for a net that nothing touches.
    nets: Vec<Option<String>>,
    wires: Vec<String>,
    /// A vector with a bit for each gap in a black box's bus.
    gaps: String,
}

/// Ports, wires and instances share one space of names.
#[derive(Default)]
struct Scope(HashSet<String>);

impl Scope {
    /// `wanted`, with a number after it if it is taken; escaped as needed.
    fn claim(&mut self, wanted: &str, number: usize) -> String {
        let mut name = if wanted.is_empty() { format!("n{number}") } else { wanted.into() };
        while !self.0.insert(escaped(&name)) {
            name += &format!("_{number}");
        }
        escaped(&name)
    }
}

pub fn direction_word(direction: Direction) -> &'static str {
    match direction {
        Direction::Input | Direction::Supply => "input",
        Direction::Output => "output",
        Direction::Inout => "inout",
    }
}

/// `[left:right] ` for a vector, and nothing for a scalar.
pub fn range_of(port: &Port) -> String {
    port.range.map_or(String::new(), |range| format!("[{}:{}] ", range.left, range.right))
}

/// One bit of a wire that is called `name` and has the port's range.
pub fn bit_of(name: &str, port: &Port, bit: usize) -> String {
    port.index_of(bit).map_or(name.into(), |index| format!("{name}[{index}]"))
}

/// The pins of each of a cell's ports: the bits of a bus, or one pin alone.
pub fn buses(cell: &Cell) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    cell.pins.chunk_by(|a, b| a.name == b.name).map(move |bits| {
        end += bits.len();
        end - bits.len()..end
    })
}

impl<'a> Structural<'a> {
    pub fn new(netlist: &'a Netlist, cell_prefix: &str) -> Self {
        let mut scope = Scope::default();
        let mut nets = vec![None; netlist.nets.len()];
        nets[NetId::ZERO.index()] = Some("1'b0".into());
        nets[NetId::ONE.index()] = Some("1'b1".into());
        // A net that is on several ports goes by the one that drives it.
        for direction in [Direction::Input, Direction::Inout, Direction::Output] {
            for port in netlist.ports.iter().filter(|port| port.direction == direction) {
                scope.0.insert(escaped(&port.name));
                for (bit, net) in port.bits.iter().enumerate() {
                    scope.0.insert(escaped(&bit_of(&port.name, port, bit)));
                    nets[net.index()].get_or_insert_with(|| bit_of(&escaped(&port.name), port, bit));
                }
            }
        }
        let instances = netlist.instance_ids().map(|id| scope.claim(&netlist[id].name, id.index())).collect();
        let mut wires = Vec::new();
        for &net in netlist.instances.iter().flat_map(|instance| instance.nets.iter().flatten()) {
            if nets[net.index()].is_none() {
                let name = scope.claim(&netlist[net].name, net.index());
                wires.push(name.clone());
                nets[net.index()] = Some(name);
            }
        }
        let gaps = scope.claim("unconnected", 0);
        Self { netlist, cell_prefix: cell_prefix.into(), instances, nets, wires, gaps }
    }

    pub fn instance(&self, instance: InstanceId) -> &str {
        &self.instances[instance.index()]
    }

    /// What a pin is connected to, if to anything.
    pub fn net_at(&self, pin: PinId) -> Option<&str> {
        self.nets[self.netlist.net_at(pin)?.index()].as_deref()
    }

    pub fn module_of(&self, cell: &Cell) -> String {
        let prefix = if cell.behaviour == Behaviour::BlackBox { "" } else { &self.cell_prefix };
        escaped(&format!("{prefix}{}", cell.name))
    }

    /// The module. Timing tools do not know `signed`, which only matters to a connection of another width.
    pub fn text(&self, keeps_signs: bool) -> String {
        let Netlist { name, ports, .. } = self.netlist;
        let names: Vec<String> = ports.iter().map(|port| escaped(&port.name)).collect();
        let mut text = format!("module {} (\n  {}\n);\n\n", escaped(name), names.join(",\n  "));
        for (port, name) in ports.iter().zip(&names) {
            let sign = if keeps_signs && port.is_signed { "signed " } else { "" };
            text += &format!("  {} {sign}{}{name};\n", direction_word(port.direction), range_of(port));
        }
        text += "\n";
        for wire in &self.wires {
            text += &format!("  wire {wire};\n");
        }
        let mut gaps = 0;
        let instances: String = self.netlist.instance_ids().map(|id| self.instance_line(id, &mut gaps)).collect();
        if gaps > 0 {
            text += &format!("  wire [{}:0] {};\n", gaps - 1, self.gaps);
        }
        text + "\n" + &instances + &self.assignments() + "\nendmodule\n"
    }

    /// For the outputs whose nets go by another name.
    fn assignments(&self) -> String {
        let mut text = String::new();
        for port in self.netlist.ports.iter().filter(|port| port.direction != Direction::Input) {
            for (bit, net) in port.bits.iter().enumerate() {
                let own = bit_of(&escaped(&port.name), port, bit);
                if let Some(source) = self.nets[net.index()].as_ref().filter(|source| **source != own) {
                    text += &format!("  assign {own} = {source};\n");
                }
            }
        }
        text
    }

    fn instance_line(&self, id: InstanceId, gaps: &mut usize) -> String {
        let instance = &self.netlist[id];
        let mut connections = Vec::new();
        for bus in buses(&instance.cell) {
            let pin = &instance.cell.pins[bus.start];
            let is_connected = instance.nets[bus.clone()].iter().any(Option::is_some);
            if is_connected {
                connections.push(format!(".{}({})", escaped(&pin.name), self.connection(id, bus, gaps)));
            } else if pin.direction != Direction::Supply {
                connections.push(format!(".{}()", escaped(&pin.name)));
            }
        }
        let module = self.module_of(&instance.cell);
        format!("  {module} {}{} ({});\n", parameters(instance), self.instance(id), connections.join(", "))
    }

    fn connection(&self, id: InstanceId, bus: Range<usize>, gaps: &mut usize) -> String {
        let mut bits = Vec::new();
        for pin in bus.rev() {
            if let Some(net) = self.net_at(id.pin(pin)) {
                bits.push(net.to_string());
            } else {
                bits.push(format!("{}[{gaps}]", self.gaps));
                *gaps += 1;
            }
        }
        if bits.len() == 1 { bits.remove(0) } else { format!("{{{}}}", bits.join(", ")) }
    }
}

fn parameters(instance: &Instance) -> String {
    let settings: Vec<String> =
        instance.parameters.iter().map(|(name, value)| format!(".{}({value})", escaped(name))).collect();
    if settings.is_empty() { String::new() } else { format!("#({}) ", settings.join(", ")) }
}
