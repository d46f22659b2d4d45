//! Writes the one Liberty text that Yosys and ABC get: every cell of every file, with no power data.
//!
//! Their readers are slow and strict, so the text is small and has one statement on each line.

use super::cell::{bus_width, direction};
use super::syntax::Group;
use crate::netlist::library::{Behaviour, Cell, Direction};

const LIBRARY_KEYS: [&str; 4] = ["delay_model", "time_unit", "default_max_transition", "default_input_pin_cap"];
const PIN_KEYS: [&str; 5] =
    ["capacitance", "rise_capacitance", "fall_capacitance", "max_capacitance", "max_transition"];
const FUNCTION_KEYS: [&str; 2] = ["function", "three_state"];
const TIMING_KEYS: [&str; 3] = ["related_pin", "timing_sense", "timing_type"];

#[derive(Default)]
pub struct Digest {
    /// Units, table templates and bus types, which must come before the cells.
    head: String,
    cells: String,
    /// How many libraries have begun. It keeps apart the templates to which two of them give one name.
    libraries: usize,
    bus_widths: Vec<usize>,
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace(|c: char| c == '"' || c == '\\' || c.is_whitespace(), " "))
}

fn quoted_list(values: &[&str]) -> String {
    values.iter().map(|value| quoted(value)).collect::<Vec<_>>().join(", ")
}

fn attributes(group: &Group, keys: &[&str]) -> String {
    let line = |key: &&str| Some(format!("{key} : {};\n", quoted(group.attribute(key)?)));
    keys.iter().filter_map(line).collect()
}

/// All that a group holds but its groups.
fn contents(group: &Group) -> String {
    let attributes = group.attributes.iter().map(|(key, value)| format!("{key} : {};\n", quoted(value)));
    let lists = group.lists.iter().map(|(key, values)| format!("{key} ({});\n", quoted_list(values)));
    attributes.chain(lists).collect()
}

impl Digest {
    pub fn begin_library(&mut self, library: &Group) {
        if self.libraries == 0 {
            self.head += &attributes(library, &LIBRARY_KEYS);
            if let [count, unit] = library.list("capacitive_load_unit") {
                self.head += &format!("capacitive_load_unit ({count}, {unit});\n");
            }
        }
        self.libraries += 1;
    }

    pub fn add_templates(&mut self, holder: &Group) {
        for template in holder.groups("lu_table_template") {
            let name = self.template_name(template);
            self.head += &format!("lu_table_template ({name}) {{\n{}}}\n", contents(template));
        }
    }

    fn template_name(&self, table: &Group) -> String {
        match table.name() {
            "scalar" => "scalar".into(),
            name => quoted(&format!("{name}_{}", self.libraries)),
        }
    }

    pub fn add_cell(&mut self, cell: &Cell, group: &Group, library: &Group) {
        self.cells += &format!("cell ({}) {{\narea : {};\n", quoted(&cell.name), cell.area);
        if !cell.is_usable {
            self.cells += "dont_use : true;\n";
        }
        for inner in &group.groups {
            match inner.kind {
                "ff" | "latch" if cell.storage().is_some() => {
                    self.cells +=
                        &format!("{} ({}) {{\n{}}}\n", inner.kind, quoted_list(&inner.names), contents(inner));
                }
                "pin" => self.add_pins(cell, inner, &inner.names),
                "bundle" => self.add_pins(cell, inner, inner.list("members")),
                "bus" => self.add_bus(inner, bus_width(inner, group, library).unwrap_or(1)),
                _ => {}
            }
        }
        self.cells += "}\n";
    }

    fn add_pins(&mut self, cell: &Cell, group: &Group, names: &[&str]) {
        let Some(mut body) = direction_line(group) else { return };
        body += &attributes(group, &PIN_KEYS);
        if cell.behaviour == Behaviour::Logic || cell.storage().is_some() {
            body += &attributes(group, &FUNCTION_KEYS);
        }
        // ABC weighs only the delays of the gates that it may choose.
        if cell.behaviour == Behaviour::Logic && cell.is_usable {
            for timing in group.groups("timing") {
                body += &format!("timing () {{\n{}", attributes(timing, &TIMING_KEYS));
                for table in &timing.groups {
                    body += &format!("{} ({}) {{\n{}}}\n", table.kind, self.template_name(table), contents(table));
                }
                body += "}\n";
            }
        }
        for name in names {
            self.cells += &format!("pin ({}) {{\n{body}}}\n", quoted(name));
        }
    }

    fn add_bus(&mut self, bus: &Group, width: usize) {
        let Some(direction) = direction_line(bus) else { return };
        if !self.bus_widths.contains(&width) {
            self.bus_widths.push(width);
            self.head += &format!("type (bus_{width}) {{\nbase_type : array;\ndata_type : bit;\n");
            self.head += &format!("bit_width : {width};\nbit_from : {};\nbit_to : 0;\ndownto : true;\n}}\n", width - 1);
        }
        for name in &bus.names {
            self.cells += &format!("bus ({}) {{\nbus_type : bus_{width};\n{direction}}}\n", quoted(name));
        }
    }

    pub fn finish(self) -> String {
        format!("library (cells) {{\n{}{}}}\n", self.head, self.cells)
    }
}

fn direction_line(group: &Group) -> Option<String> {
    let word = match direction(group)? {
        Direction::Input => "input",
        Direction::Output => "output",
        Direction::Inout | Direction::Supply => "inout",
    };
    Some(format!("direction : {word};\n"))
}
