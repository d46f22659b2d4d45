//! Reads a Liberty cell library: enough to price its cells, and to find its latches and clock gates.

use std::path::Path;

use crate::error::{Error, Place, Result};
use crate::text;
use crate::verilog::is_identifier;

const MAX_MEBIBYTES: usize = 1024;
const MAX_DEPTH: usize = 32;

pub struct Library {
    /// The file, decoded, for the tools.
    pub text: String,
    cells: Vec<Group>,
}

/// `kind (name) { attribute : value; ... }`.
#[derive(Default)]
struct Group {
    kind: String,
    name: String,
    attributes: Vec<(String, String)>,
    groups: Vec<Group>,
}

impl Group {
    fn attribute(&self, key: &str) -> Option<&str> {
        self.attributes.iter().find(|(name, _)| name == key).map(|(_, value)| value.as_str())
    }

    fn groups<'a>(&'a self, kind: &'a str) -> impl Iterator<Item = &'a Group> {
        self.groups.iter().filter(move |group| group.kind == kind)
    }

    fn area(&self) -> Option<f64> {
        self.attribute("area")?.parse().ok()
    }

    /// If this cell is a plain latch: its instance in a technology map, and whether its enable is active low.
    fn as_latch(&self) -> Option<(String, bool)> {
        let latch = self.groups("latch").next()?;
        let inputs = self.groups("pin").filter(|pin| pin.attribute("direction") == Some("input")).count();
        let output = &self.groups("pin").find(|pin| pin.attribute("function") == Some(&latch.name))?.name;
        let [enable, data] = ["enable", "data_in"].map(|key| latch.attribute(key).unwrap_or(""));
        let pin = enable.trim_matches(['!', '\'', '(', ')', ' ']);
        let plain = inputs == 2 && [&self.name, pin, data, output].into_iter().all(is_identifier);
        plain.then(|| {
            (
                format!("{} _TECHMAP_REPLACE_ (.{pin}(enable), .{data}(D), .{output}(Q));", self.name),
                enable.contains(['!', '\'']),
            )
        })
    }

    /// If this cell gates a rising clock with a latch: its instance, among the ports of the block's clock gate.
    fn as_clock_gate(&self) -> Option<String> {
        let style = self.attribute("clock_gating_integrated_cell")?;
        let pin = |role: &str| {
            let pin =
                self.groups("pin").find(|pin| pin.attribute(&format!("clock_gate_{role}_pin")) == Some("true"))?;
            is_identifier(&pin.name).then_some(&pin.name)
        };
        let (clock, enable, output) = (pin("clock")?, pin("enable")?, pin("out")?);
        let start = format!("{} u_cell (.{clock}(clk_i), .{output}(clk_o), .{enable}", self.name);
        match style {
            _ if !is_identifier(&self.name) => None,
            "latch_posedge_precontrol" => Some(format!("{start}(en_i), .{}(test_en_i));", pin("test")?)),
            "latch_posedge" => {
                Some(format!("wire open;\n  \\$_OR_ either (.A(en_i), .B(test_en_i), .Y(open));\n  {start}(open));"))
            }
            _ => None,
        }
    }
}

impl Library {
    pub fn read(path: &Path) -> Result<Self> {
        let text = text::read_to_string(path, MAX_MEBIBYTES)?;
        let mut root = Group::default();
        let mut parser = Parser { text: &text, at: 0 };
        parser.body(&mut root, 0).map_err(|cause| {
            Error::new(cause, "give a whole Liberty (.lib) file, plain or gzipped").at(Place::within_text(
                path,
                &text,
                parser.at.min(text.trim_end().len()),
            ))
        })?;
        let cells: Vec<Group> =
            root.groups.into_iter().flat_map(|library| library.groups).filter(|group| group.kind == "cell").collect();
        if cells.is_empty() {
            return Err(Error::new(
                "the file has no library with cells",
                "give a Liberty (.lib) file, plain or gzipped",
            )
            .in_file(path));
        }
        Ok(Self { text, cells })
    }

    pub fn area(&self, cell: &str) -> Option<f64> {
        self.cells.iter().find(|group| group.name == cell)?.area()
    }

    /// The block's clock gate, named `module`, made of the library's own: the smallest with a test pin, if any has one.
    pub fn clock_gate(&self, module: &str) -> Option<String> {
        let gates = self.cells.iter().filter_map(|cell| Some((cell.area().unwrap_or(0.0), cell.as_clock_gate()?)));
        let (_, body) =
            gates.min_by(|a, b| a.1.starts_with("wire").cmp(&b.1.starts_with("wire")).then(a.0.total_cmp(&b.0)))?;
        Some(format!(
            "module {module} (input clk_i, input en_i, input test_en_i, output clk_o);\n  {body}\nendmodule\n"
        ))
    }

    /// A Yosys technology map from its latches to the library's smallest. Yosys has none of its own.
    pub fn latch_map(&self) -> String {
        let map = |(name, wanted_low): (&str, bool)| {
            let latches = self.cells.iter().filter_map(|cell| Some((cell.area().unwrap_or(0.0), cell.as_latch()?)));
            let (_, (instance, low)) =
                latches.min_by(|a, b| (a.1.1 != wanted_low).cmp(&(b.1.1 != wanted_low)).then(a.0.total_cmp(&b.0)))?;
            let enable = if low == wanted_low { "assign enable = E;" } else { "\\$_NOT_ flip (.A(E), .Y(enable));" };
            Some(format!(
                "module \\{name} (input E, input D, output Q);\n  wire enable;\n  {enable}\n  {instance}\nendmodule\n"
            ))
        };
        [("$_DLATCH_P_", false), ("$_DLATCH_N_", true)].into_iter().filter_map(map).collect()
    }
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Parser<'a> {
    fn skip_blanks(&mut self) {
        loop {
            let rest = self.text[self.at..].trim_start_matches(|c: char| c.is_whitespace() || c == '\\');
            self.at = self.text.len() - rest.len();
            let Some(end) =
                [("/*", "*/"), ("//", "\n")].iter().find(|(open, _)| rest.starts_with(open)).map(|pair| pair.1)
            else {
                return;
            };
            self.at += rest.find(end).map_or(rest.len(), |at| at + end.len());
        }
    }

    fn eat(&mut self, symbol: char) -> bool {
        self.skip_blanks();
        let found = self.text[self.at..].starts_with(symbol);
        self.at += usize::from(found);
        found
    }

    /// A quoted string, or the text up to one of `ends`.
    fn value(&mut self, ends: &[char]) -> std::result::Result<&'a str, &'static str> {
        let quoted = self.eat('"');
        let rest = &self.text[self.at..];
        let length =
            rest.find(if quoted { &['"'] } else { ends }).ok_or("the file ends in the middle of a statement")?;
        self.at += length + usize::from(quoted);
        Ok(rest[..length].trim())
    }

    fn body(&mut self, group: &mut Group, depth: usize) -> std::result::Result<(), &'static str> {
        loop {
            if self.eat(';') {
                continue;
            }
            match (self.eat('}'), self.at == self.text.len(), depth) {
                (true, _, 1..) | (false, true, 0) => return Ok(()),
                (true, _, 0) => return Err("this `}` closes no group"),
                (false, true, _) => return Err("the file ends inside a group that was never closed"),
                (false, false, MAX_DEPTH..) => return Err("groups nest deeper than the limit of 32"),
                (false, false, _) => {}
            }
            let key = self.value(&[':', '(', '\n', ';', '{', '}'])?;
            if self.eat(':') {
                group.attributes.push((key.into(), self.value(&[';', '\n', '}'])?.into()));
                continue;
            }
            if !self.eat('(') {
                return Err("expected `:` or `(` here");
            }
            let name = self.value(&[',', ')'])?;
            while !self.eat(')') {
                self.eat(',');
                self.value(&[',', ')'])?;
            }
            if self.eat('{') {
                let mut inner = Group { kind: key.into(), name: name.into(), ..Group::default() };
                self.body(&mut inner, depth + 1)?;
                group.groups.extend(["library", "cell", "pin", "latch"].contains(&key).then_some(inner));
            }
        }
    }
}
