//! Puts a stuck-at fault into a copy of a folder's chip.
//!
//! It edits the chip's text, in which each instance has a line of its own.

mod behavioural;

use std::path::Path;

use super::sim::Substitute;
use crate::support::error::{Error, Result, quoted, require};
use crate::support::text::{self, Lines};
use crate::support::verilog::{escaped, is_identifier};

const MAX_MEBIBYTES: usize = 1024;

/// A faulty chip, and the test that is to run on it.
pub enum Injection {
    /// For a fault of `docs/faults.csv`.
    InCoSimulation(Substitute),
    /// For `INSTANCE/PIN/LEVEL`.
    AtThePins(Substitute),
}

fn no_such_fault(fault: &str) -> Error {
    let cure = "name one from the last column of docs/faults.csv, which has one of each set of equivalent faults; \
        or a cell's pin, as INSTANCE/PIN/0";
    Error::new(format!("there is no fault {}", quoted(fault)), cure)
}

pub fn inject(folder: &Path, top: &str, fault: &str) -> Result<Injection> {
    require!(
        fault.ends_with("/0") || fault.ends_with("/1"),
        "only a stuck-at fault can be injected",
        "name one that ends in /0 or /1, from docs/faults.csv"
    );
    let read = |name: &str| text::read_to_string(&folder.join(name), MAX_MEBIBYTES);
    let makefile = read("Makefile")?;
    let Some(module) = makefile.lines().find_map(|line| line.strip_prefix("CHIP := ").filter(|it| is_identifier(it)))
    else {
        let text = behavioural::faulty_chip(folder, top, fault)?;
        return Ok(Injection::InCoSimulation(Substitute { variable: "DUT", text }));
    };
    let mut models = read(&format!("chip/{module}.v"))?;
    let mut text = models.clone();
    for name in ["tb/cells.v", "tb/black_boxes.v"].into_iter().filter(|name| folder.join(name).exists()) {
        models += &read(name)?;
    }
    if let Some(pins) = listed_pins(&folder.join("tb/fault_pins.txt"), fault)? {
        let shown = quoted(fault);
        require!(!pins.is_empty(), "the fault {shown} is on no pin of the chip", "name another fault");
        for pin in pins {
            let cause = format!("the pin {} is not in the chip", quoted(&pin));
            text = stuck(&text, &models, &pin).ok_or_else(|| Error::new(cause, "generate the folder again"))?;
        }
        return Ok(Injection::InCoSimulation(Substitute { variable: "DUT", text }));
    }
    let netlist = format!("netlist/{module}.v");
    let variable = if folder.join(&netlist).exists() {
        text = read(&netlist)?;
        "NETLIST"
    } else {
        "DUT"
    };
    let text = stuck(&text, &models, fault).ok_or_else(|| no_such_fault(fault).in_file(folder))?;
    Ok(Injection::AtThePins(Substitute { variable, text }))
}

/// The stuck pins that make up a collapsed fault, if it is one.
fn listed_pins(list: &Path, fault: &str) -> Result<Option<Vec<String>>> {
    if !list.exists() {
        return Ok(None);
    }
    let mut lines = Lines::open(list)?;
    while lines.advance()? {
        let line = String::from_utf8_lossy(lines.text());
        let mut words = line.split(' ');
        if words.next() == Some(fault) {
            return Ok(Some(words.map(String::from).collect()));
        }
    }
    Ok(None)
}

/// `text` with the fault `INSTANCE/PIN/LEVEL`. None if it has no such pin, connected.
fn stuck(text: &str, models: &str, fault: &str) -> Option<String> {
    let (path, level) = fault.rsplit_once('/')?;
    let (instance, pin) = path.rsplit_once('/')?;
    let pin = escaped(pin);
    let opening = format!(" {} (.", escaped(instance));
    let (before, rest) = text.split_once(&opening)?;
    let (connections, after) = rest.split_once("));\n")?;
    let mut connections: Vec<String> = connections.split("), .").map(String::from).collect();
    let start = format!("{pin}(");
    let connection = connections.iter_mut().find(|connection| connection.starts_with(&start))?;
    let net = connection.split_off(start.len());
    if net.is_empty() {
        return None;
    }
    let module = before.rsplit('\n').next()?.split_whitespace().next()?;
    let mut assignment = String::new();
    if is_output(models, module, &pin)? {
        assignment = format!("  assign {net} = 1'b{level};\n");
    } else {
        *connection += &format!("1'b{level}");
    }
    Some(format!("{before}{opening}{}));\n{assignment}{after}", connections.join("), .")))
}

/// None for a bus or an inout.
fn is_output(models: &str, module: &str, pin: &str) -> Option<bool> {
    let header = models.split_once(&format!("\nmodule {module} "))?.1.lines().next()?;
    let has = |direction: &str| [",", ");"].iter().any(|end| header.contains(&format!("{direction} {pin}{end}")));
    (has("output") || has("input")).then(|| has("output"))
}
