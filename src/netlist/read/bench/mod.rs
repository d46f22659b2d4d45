//! The ISCAS `.bench` format, with the gates that ABC adds to it.
//!
//! `statement` parses a line, `cells` has the ideal cell for each function, and `map` maps a circuit to a library.

mod cells;
mod map;
mod statement;

use std::borrow::Cow;
use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use indexmap::IndexMap;

pub use self::map::map;
use self::statement::{Statement, constant};
use super::names::register_instance;
use crate::netlist::library::{Cell, Direction};
use crate::netlist::{Instance, NetId, Netlist, Port, SourceLine};
use crate::support::error::{Error, Place, Result, quoted, require};
use crate::support::text::Lines;

const CURE: &str = "a line is one `INPUT(a)`, `OUTPUT(a)` or `a = GATE(b, c)`, and a title or a comment begins with #; \
                    if this is the last line, the file may be cut short";
/// A port that is declared more often than this gets a number, so that names stay short.
const MAX_UNDERSCORES: usize = 8;
const MAX_SIGNALS: usize = 1 << 26;

struct Signal {
    net: NetId,
    first_line: usize,
    is_driven: bool,
}

struct Reader {
    netlist: Netlist,
    file: Arc<Path>,
    line: usize,
    /// In the order of their nets, which get these names at the end.
    signals: IndexMap<String, Signal>,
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
        signals: IndexMap::new(),
        port_names: HashSet::new(),
        cells: HashMap::new(),
    };
    let mut lines = Lines::open(path)?;
    while lines.advance()? {
        reader.line = lines.number();
        let text = decoded(lines.text().split(|&byte| byte == b'#').next().unwrap_or_default());
        let text = text.trim();
        if !text.is_empty() {
            reader.statement(text).map_err(|error| error.at(lines.place(0)))?;
        }
    }
    reader.finish().map_err(|error| error.in_file(path))
}

impl Reader {
    fn statement(&mut self, text: &str) -> Result<()> {
        let statement =
            Statement::parse(text).ok_or_else(|| Error::new("this is not a line of a .bench netlist", CURE))?;
        if self.signals.len() > MAX_SIGNALS {
            let cause = format!("the netlist is past the limit of {MAX_SIGNALS} signals");
            return Err(Error::new(cause, "split the design"));
        }
        match (statement.target, &*statement.function, &statement.arguments[..]) {
            (None, "INPUT", [name]) => {
                self.drive(name)?;
                self.add_port(name, Direction::Input);
            }
            (None, "OUTPUT", [name]) => self.add_port(name, Direction::Output),
            (Some(target), "VDD" | "GND", []) => self.add_constant(target, statement.function == "VDD")?,
            (Some(target), "DFFRSE", [data, controls @ ..]) => {
                require!(
                    controls.iter().all(|control| constant(control) == Some(false)),
                    "this DFFRSE has a signal where ABC writes `gnd`, and the format does not say what it does",
                    "write the flip-flop as a DFF with gates before it, or give the design as Verilog"
                );
                self.add_instance(target, "DFF", &[data])?;
            }
            (Some(target), function, arguments) => self.add_instance(target, function, arguments)?,
            (None, function, arguments) => return Err(cells::no_model(function, arguments.len())),
        }
        Ok(())
    }

    /// A `vdd` or `gnd` that nothing drives is a constant. Scan insertion deals with other undriven signals.
    fn finish(mut self) -> Result<Netlist> {
        require!(!self.signals.is_empty(), "the file holds no netlist", "{CURE}");
        let undriven = self.signals.iter().filter(|(_, signal)| !signal.is_driven);
        let mut undriven: Vec<(usize, String)> =
            undriven.map(|(name, signal)| (signal.first_line, name.clone())).collect();
        undriven.sort_unstable();
        for (line, name) in &undriven {
            if let Some(level) = constant(name) {
                self.line = *line;
                self.add_constant(name, level)?;
            }
        }
        undriven.retain(|(_, name)| constant(name).is_none());
        if let Some((line, name)) = undriven.first() {
            self.netlist.warnings.push(format!(
                "{} signal(s) are undriven, the first {} on line {line}, and the test reads them as 0; \
                 check that the file is not cut short",
                undriven.len(),
                quoted(name)
            ));
        }
        if self.cells.contains_key(&("MUX".into(), 3)) {
            let warning = "MUX(s, a, b) was read as ABC reads it, as `a` while `s` is 1; some tools mean the opposite";
            self.netlist.warnings.push(warning.into());
        }
        for (name, signal) in self.signals {
            self.netlist.nets[signal.net.index()].name = name;
        }
        Ok(self.netlist)
    }

    fn signal(&mut self, name: &str) -> &mut Signal {
        let place = self.signals.get_index_of(name).unwrap_or_else(|| {
            let signal = Signal { net: self.netlist.add_net(""), first_line: self.line, is_driven: false };
            self.signals.insert_full(name.into(), signal).0
        });
        &mut self.signals[place]
    }

    fn drive(&mut self, name: &str) -> Result<NetId> {
        let signal = self.signal(name);
        if signal.is_driven {
            let place = Place::line(&self.file, self.line);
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
        let mut repeats = 0;
        while !self.port_names.insert(name.clone()) {
            repeats += 1;
            name.push('_');
            if repeats == MAX_UNDERSCORES {
                name += &self.netlist.ports.len().to_string();
            }
        }
        let port = Port::new(&name, direction, false, vec![self.signal(label).net]);
        self.netlist.ports.push(Port { label: label.into(), source: self.source(), ..port });
    }

    fn add_constant(&mut self, target: &str, level: bool) -> Result<()> {
        self.add_cell(target, "BUFF", vec![NetId::literal(level)])
    }

    fn add_instance(&mut self, target: &str, function: &str, arguments: &[&str]) -> Result<()> {
        // Nets are numbered as they are first named.
        self.signal(target);
        let inputs = arguments.iter().map(|argument| self.signal(argument).net).collect();
        self.add_cell(target, function, inputs)
    }

    fn add_cell(&mut self, target: &str, function: &str, inputs: Vec<NetId>) -> Result<()> {
        let number = self.cells.len();
        let cell = match self.cells.entry((function.to_owned(), inputs.len())) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(unknown) => {
                unknown.insert(Arc::new(cells::cell_for(function, inputs.len(), number)?)).clone()
            }
        };
        let output = self.drive(target)?;
        let name = if cell.is_flip_flop() { register_instance(target) } else { [target, "_gate"].concat() };
        // The format has no clock, which is a flip-flop's first pin.
        let first_pin = usize::from(cell.is_flip_flop());
        let mut instance = Instance::new(name, cell);
        for (pin, net) in instance.nets[first_pin..].iter_mut().zip(inputs.into_iter().chain([output])) {
            *pin = Some(net);
        }
        instance.source = self.source();
        self.netlist.add_instance(instance);
        Ok(())
    }
}

/// A line that is not UTF-8 is taken for Latin-1, in which two names that differ still do.
fn decoded(line: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(line) {
        Ok(text) => text.into(),
        Err(_) => line.iter().map(|&byte| char::from(byte)).collect(),
    }
}
