//! The ISCAS `.bench` format, and its mapping to a library.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use super::names::register_instance;
use super::synthesize::{self, Style};
use super::workshop::Workshop;
use crate::netlist::library::generic::{self, Gate, StorageKind};
use crate::netlist::library::{Cell, Direction, Function, Library};
use crate::netlist::{Instance, NetId, Netlist, Port, SourceLine};
use crate::support::error::{Error, Place, Result, quoted};
use crate::support::text::Lines;

const CURE: &str =
    "a line is `INPUT(a)`, `OUTPUT(a)` or `a = GATE(b, c)`; if this is the last line, the file may be cut short";
const MAX_SIGNALS: usize = 1 << 26;
const FLIP_FLOP: StorageKind =
    StorageKind { is_latch: false, clock_level: true, clear_level: None, preset_level: None };

/// `target = FUNCTION(arguments)`.
struct Statement<'a> {
    target: Option<&'a str>,
    function: String,
    arguments: Vec<&'a str>,
}

impl<'a> Statement<'a> {
    fn parse(text: &'a str) -> Option<Self> {
        let (target, call) = match text.split_once('=') {
            Some((target, call)) => (Some(target.trim()), call),
            None => (None, text),
        };
        let (function, arguments) = call.strip_suffix(')')?.split_once('(')?;
        let arguments: Vec<&str> = arguments.split(',').map(str::trim).collect();
        let is_name = |name: &&str| !name.is_empty() && !name.contains(char::is_whitespace);
        let is_sound = arguments.iter().chain(&target).all(is_name);
        is_sound.then(|| Self { target, function: function.trim().to_uppercase(), arguments })
    }
}

struct Signal {
    net: NetId,
    first_line: usize,
    is_driven: bool,
}

struct Reader {
    netlist: Netlist,
    file: Arc<Path>,
    line: usize,
    signals: HashMap<String, Signal>,
    port_names: HashSet<String>,
    /// By their function and the number of their inputs.
    cells: HashMap<(String, usize), Arc<Cell>>,
}

pub fn read(path: &Path) -> Result<Netlist> {
    let file_name = path.file_name().unwrap_or_default().to_string_lossy();
    let mut reader = Reader {
        netlist: Netlist::new(file_name.split('.').next().unwrap_or_default(), path),
        file: path.into(),
        line: 0,
        signals: HashMap::new(),
        port_names: HashSet::new(),
        cells: HashMap::new(),
    };
    let mut lines = Lines::open(path)?;
    while lines.advance()? {
        reader.line = lines.number();
        let text = String::from_utf8_lossy(lines.text());
        let text = text.split('#').next().unwrap_or("").trim();
        if !text.is_empty() {
            reader.statement(text).map_err(|error| error.at(lines.place(0)))?;
        }
    }
    let undriven = reader.signals.iter().filter(|(_, signal)| !signal.is_driven);
    if let Some((name, signal)) = undriven.min_by_key(|(_, signal)| signal.net) {
        let cause = format!("{} is used, and nothing drives it", quoted(name));
        let error = Error::new(cause, "declare it as an input, or give it a gate");
        return Err(error.at(Place::line(path, signal.first_line)));
    }
    Ok(reader.netlist)
}

impl Reader {
    fn statement(&mut self, text: &str) -> Result<()> {
        let statement =
            Statement::parse(text).ok_or_else(|| Error::new("this is not a line of a .bench netlist", CURE))?;
        if self.signals.len() > MAX_SIGNALS {
            let cause = format!("the netlist is past the limit of {MAX_SIGNALS} signals");
            return Err(Error::new(cause, "split the design"));
        }
        match (statement.target, statement.function.as_str(), &statement.arguments[..]) {
            (None, "INPUT", [name]) => {
                self.drive(name)?;
                self.add_port(name, Direction::Input);
            }
            (None, "OUTPUT", [name]) => self.add_port(name, Direction::Output),
            (Some(target), ..) => self.add_instance(target, &statement)?,
            (None, ..) => return Err(no_model(&statement)),
        }
        Ok(())
    }

    fn signal(&mut self, name: &str) -> &mut Signal {
        let new = || Signal { net: self.netlist.add_net(name), first_line: self.line, is_driven: false };
        self.signals.entry(name.into()).or_insert_with(new)
    }

    fn drive(&mut self, name: &str) -> Result<NetId> {
        let place = Place::line(&self.file, self.line);
        let signal = self.signal(name);
        if signal.is_driven {
            return Err(Error::new(format!("{} has two drivers", quoted(name)), "give each signal one").at(place));
        }
        signal.is_driven = true;
        Ok(signal.net)
    }

    fn source(&self) -> Option<SourceLine> {
        Some(SourceLine { file: self.file.clone(), line: self.line })
    }

    fn add_port(&mut self, label: &str, direction: Direction) {
        // A signal may be both an input and an output, which a Verilog port cannot.
        let mut name = label.to_string();
        while !self.port_names.insert(name.clone()) {
            name.push('_');
        }
        let port = Port::new(&name, direction, false, vec![self.signal(label).net]);
        self.netlist.ports.push(Port { label: label.into(), source: self.source(), ..port });
    }

    fn add_instance(&mut self, target: &str, statement: &Statement) -> Result<()> {
        let key = (statement.function.clone(), statement.arguments.len());
        let cell = match self.cells.get(&key) {
            Some(cell) => cell.clone(),
            None => Arc::new(cell_for(statement)?),
        };
        self.cells.insert(key, cell.clone());
        let output = self.drive(target)?;
        let mut nets = Vec::new();
        let mut name = format!("{target}_gate");
        if cell.is_flip_flop() {
            // The format has no clock.
            nets.push(None);
            name = register_instance(target);
        }
        for argument in &statement.arguments {
            nets.push(Some(self.signal(argument).net));
        }
        nets.push(Some(output));
        self.netlist.add_instance(Instance { nets, source: self.source(), ..Instance::new(name, cell) });
        Ok(())
    }
}

fn cell_for(statement: &Statement) -> Result<Cell> {
    let inputs = statement.arguments.len();
    let kind = match (statement.function.as_str(), inputs) {
        ("DFF", 1) => return Ok(generic::storage(FLIP_FLOP)),
        ("BUFF" | "BUF", 1) => Gate::Buf,
        ("NOT", 1) => Gate::Not,
        ("AND", _) => Gate::And,
        ("NAND", _) => Gate::Nand,
        ("OR", _) => Gate::Or,
        ("NOR", _) => Gate::Nor,
        ("XOR", _) => Gate::Xor,
        ("XNOR", _) => Gate::Xnor,
        _ => return Err(no_model(statement)),
    };
    Ok(generic::gate(kind, inputs))
}

fn no_model(statement: &Statement) -> Error {
    Error::new(
        format!("{} with {} input(s) has no model", quoted(&statement.function), statement.arguments.len()),
        "use AND, NAND, OR, NOR, XOR and XNOR, or NOT, BUFF and DFF with one input",
    )
}

/// The same circuit in the library's cells, with the same ports and flip-flops, and a clock as its last port.
pub fn map(circuit: &Netlist, library: &Library) -> Result<Netlist> {
    let mut workshop = Workshop::new(&circuit.file)?;
    let source_name = workshop.add_source(&circuit.file);
    let flip_flops: Vec<&Instance> = circuit.instances.iter().filter(|each| each.cell.is_flip_flop()).collect();
    workshop.write(super::elaborate::RTLIL, &rtlil(circuit, &source_name, !flip_flops.is_empty()))?;
    let mut mapped = synthesize::from_rtlil(&workshop, Style::Gates, library)?;

    // Yosys saw numbers in place of the circuit's names, which may hold any character.
    for (index, original) in circuit.ports.iter().enumerate().rev() {
        let bits = std::mem::take(&mut mapped.ports[index].bits);
        if bits[0].as_literal().is_none() {
            mapped.nets[bits[0].index()] = circuit[original.bits[0]].clone();
        }
        mapped.ports[index] = Port { bits, ..original.clone() };
    }
    let mapped_flip_flops = mapped.instances.iter_mut().filter(|instance| instance.cell.is_flip_flop());
    for (instance, original) in mapped_flip_flops.zip(flip_flops) {
        instance.name = original.name.clone();
        for ((_, net), (_, state)) in
            instance.connections(Direction::Output).zip(original.connections(Direction::Output))
        {
            mapped.nets[net.index()] = circuit[state].clone();
        }
    }
    if let Some(clock) = mapped.ports.get_mut(circuit.ports.len()) {
        let mut name = String::from("clk");
        while circuit.nets.iter().any(|net| net.name == name) || circuit.ports.iter().any(|port| port.name == name) {
            name.push('_');
        }
        mapped.nets[clock.bits[0].index()].name = name.clone();
        *clock = Port::new(&name, Direction::Input, false, clock.bits.clone());
    }
    mapped.name = circuit.name.clone();
    Ok(mapped)
}

/// The circuit in Yosys's own format.
fn rtlil(circuit: &Netlist, source_name: &str, has_clock: bool) -> String {
    let mut text = String::from("attribute \\top 1\nmodule \\circuit\n");
    for net in circuit.net_ids() {
        text += &format!("wire $n{0}\nwire $inner{0}\n", net.0);
    }
    for (number, port) in (1..).zip(&circuit.ports) {
        let net = port.bits[0].0;
        text += &match port.direction {
            Direction::Input => format!("wire input {number} \\p{number}\nconnect $n{net} \\p{number}\n"),
            _ => format!("wire output {number} \\p{number}\nconnect \\p{number} $n{net}\n"),
        };
    }
    if has_clock {
        text += &format!("wire input {} \\clk\n", circuit.ports.len() + 1);
    }
    for instance in &circuit.instances {
        let wires: Vec<String> =
            instance.connections(Direction::Input).map(|(_, net)| format!("$n{}", net.0)).collect();
        let inputs = wires.join(" ");
        for (pin, NetId(output)) in instance.connections(Direction::Output) {
            let Some(function) = &instance.cell.pins[pin].function else { continue };
            if *function == Function::State {
                let line = instance.source.as_ref().map_or(1, |source| source.line);
                text += &format!("attribute \\keep 1\nattribute \\src \"{source_name}:{line}\"\n");
                text += &format!("cell $_DFF_P_ $g{output}\nconnect \\C \\clk\nconnect \\D {inputs}\n");
                text += &format!("connect \\Q $n{output}\nend\n");
            } else {
                text += &gate_rtlil(function, &inputs, wires.len(), output);
            }
        }
    }
    text + "end\n"
}

/// A gate as one of Yosys's reductions, and then a buffer or an inverter.
fn gate_rtlil(function: &Function, inputs: &str, width: usize, output: u32) -> String {
    let (inner, last) = match function {
        Function::Not(inner) => (&**inner, "$_NOT_"),
        _ => (function, "$_BUF_"),
    };
    let reduction = match inner {
        Function::Or(_) => "$reduce_or",
        Function::Xor(_) => "$reduce_xor",
        _ => "$reduce_and",
    };
    format!(
        "cell {reduction} $g{output}\nparameter \\A_SIGNED 0\nparameter \\A_WIDTH {width}\nparameter \\Y_WIDTH 1\n\
         connect \\A {{ {inputs} }}\nconnect \\Y $inner{output}\nend\n\
         cell {last} $last{output}\nconnect \\A $inner{output}\nconnect \\Y $n{output}\nend\n"
    )
}
