//! What Yosys needs to prove that, with the test mode off, the chip is the design.
//!
//! The proof is by induction over matched registers. `gate.v` wraps the chip in the design's ports, and gives
//! each flip-flop, latch and clock gate every name that its output had in the design.

use std::collections::BTreeMap;

use askama::Template;

use super::structural::{Structural, direction_word, range_of};
use crate::emit::folder::Staging;
use crate::netlist::library::{Behaviour, Direction};
use crate::netlist::{Chip, InstanceId, Port};
use crate::support::error::Result;
use crate::support::verilog::{escaped, render};

#[derive(Template)]
#[template(path = "chip/gate.v", escape = "none")]
struct Gate<'a> {
    module: String,
    prefix: &'a str,
    declarations: Vec<String>,
    /// The test's own inputs, which may do anything.
    free_inputs: Vec<String>,
    connections: Vec<String>,
    /// The path of each output that holds state, and its names in the design.
    registers: Vec<(String, Vec<String>)>,
}

/// The path to an instance once the chip is flattened into the wrapper.
fn path(chip: &Chip, verilog: &Structural, instance: InstanceId) -> String {
    format!("{}chip.{}", chip.access.prefix, verilog.instance(instance).trim_start_matches('\\').trim_end())
}

fn registers(chip: &Chip, verilog: &Structural) -> Vec<(String, Vec<String>)> {
    let netlist = verilog.netlist;
    let mut names: BTreeMap<&str, String> = BTreeMap::new();
    for id in netlist.instance_ids().filter(|&id| !netlist[id].is_test_logic) {
        let instance = &netlist[id];
        if matches!(instance.cell.behaviour, Behaviour::Logic | Behaviour::BlackBox) {
            continue;
        }
        for (pin, net) in instance.connections(Direction::Output) {
            let output = format!("{}.{}", path(chip, verilog, id), instance.cell.pins[pin].name);
            for name in netlist[net].aliases.iter().chain([&netlist[net].name]) {
                names.insert(name, output.clone());
            }
        }
    }
    // The ports are matched as they are.
    for port in &netlist.ports {
        names.remove(port.name.as_str());
        for bit in 0..port.bits.len() {
            names.remove(port.bit_name(bit).as_str());
        }
    }
    let mut registers: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for (name, output) in names.into_iter().filter(|(name, _)| !name.is_empty()) {
        registers.entry(escaped(&output)).or_default().push(escaped(name));
    }
    registers.into_iter().collect()
}

/// Yosys commands that give the black boxes their own names again, by which it matches them.
fn renamed_black_boxes(chip: &Chip, verilog: &Structural) -> String {
    let netlist = verilog.netlist;
    let mut script = String::from("# Written by scanpress. Black boxes are matched by their names.\ncd gate\n");
    for id in netlist.instance_ids().filter(|&id| id != chip.block()) {
        let instance = &netlist[id];
        // A semicolon at the end of a word would end the command.
        let is_one_word = instance.name.chars().all(|c| c.is_ascii_graphic() && c != ';');
        if instance.cell.behaviour == Behaviour::BlackBox && is_one_word {
            script += &format!("rename \\{} \\{}\n", path(chip, verilog, id), instance.name);
        }
    }
    script + "cd ..\n"
}

/// Yosys commands that make a wire of a test mode pin that the design shares, so that the proof can tie it off.
/// None if the pin is a port of its own.
fn cut_test_mode(chip: &Chip) -> Option<String> {
    let access = &chip.access;
    let is_test_mode = |port: &&Port| port.direction == Direction::Input && port.bits.contains(&access.nets.mode);
    let port = chip.with_block.ports.iter().find(is_test_mode).filter(|port| !port.name.starts_with(&access.prefix))?;
    let name = &port.name;
    let bit = if port.bits.len() == 1 { name } else { &access.test_mode };
    Some(format!(
        "# Written by scanpress. The design has the test mode pin too, and both are compared with it tied off.\n\
         splitnets -ports w:\\{name}\ndelete -input w:\\{bit}\nrename \\{bit} scanpress_test_mode\n"
    ))
}

pub fn write(staging: &Staging, chip: &Chip, verilog: &Structural) -> Result<()> {
    let prefix = &chip.access.prefix;
    let mut gate = Gate {
        module: escaped(&verilog.netlist.name),
        prefix,
        declarations: Vec::new(),
        free_inputs: Vec::new(),
        connections: Vec::new(),
        registers: registers(chip, verilog),
    };
    for port @ Port { name, direction, .. } in &verilog.netlist.ports {
        let wire = escaped(name);
        if !name.starts_with(prefix) {
            gate.declarations.push(format!("{} {}{wire}", direction_word(*direction), range_of(port)));
        } else if *direction == Direction::Output {
            continue;
        } else if *name != chip.access.test_mode {
            gate.free_inputs.push(format!("{}{wire}", range_of(port)));
        }
        let source = if *name == chip.access.test_mode && name.starts_with(prefix) { "`TEST_MODE" } else { &wire };
        gate.connections.push(format!(".{wire}({source})"));
    }
    staging.write("equivalence/gate.v", render(&gate))?;
    if let Some(script) = cut_test_mode(chip) {
        staging.write("equivalence/test_mode.ys", script)?;
    }
    staging.write("equivalence/black_boxes.ys", renamed_black_boxes(chip, verilog))?;
    staging.write("equivalence/prove.sh", include_str!("../../../templates/chip/prove.sh"))
}
