//! Does to a chip's netlist what place and route would, for the tests of what comes after layout.

use std::collections::BTreeMap;

/// A line of the netlist that is an instance.
pub struct Instance {
    pub cell: String,
    pub name: String,
    pub pins: BTreeMap<String, String>,
}

/// A netlist as scanpress writes it, in the cells of `tiny.lib`.
pub struct Placed {
    /// The module's ports and wires, and what follows its instances.
    head: String,
    foot: String,
    pub instances: Vec<Instance>,
}

const OUTPUTS: [&str; 3] = ["Y", "Q", "GCK"];

impl Instance {
    fn parse(line: &str) -> Option<Self> {
        let (start, pins) = line.strip_suffix("));")?.split_once(" (.")?;
        let (cell, name) = start.trim().split_once(' ')?;
        let pins = pins.split("), .").map(|pin| pin.split_once('(').unwrap());
        let pins = pins.map(|(pin, net)| (pin.into(), net.into())).collect();
        Some(Self { cell: cell.into(), name: name.trim_start_matches('\\').into(), pins })
    }

    fn line(&self) -> String {
        let pins: Vec<String> = self.pins.iter().map(|(pin, net)| format!(".{pin}({net})")).collect();
        format!("  {} \\{}  ({});\n", self.cell, self.name, pins.join(", "))
    }
}

impl Placed {
    pub fn new(text: &str) -> Self {
        let mut placed = Self { head: String::new(), foot: String::new(), instances: Vec::new() };
        for line in text.lines() {
            match Instance::parse(line) {
                Some(instance) => placed.instances.push(instance),
                None if placed.instances.is_empty() => placed.head += &format!("{line}\n"),
                None => placed.foot += &format!("{line}\n"),
            }
        }
        placed
    }

    pub fn text(&self) -> String {
        format!("{}{}{}", self.head, self.instances.iter().map(Instance::line).collect::<String>(), self.foot)
    }

    pub fn instance(&mut self, name: &str) -> &mut Instance {
        self.instances.iter_mut().find(|instance| instance.name == name).unwrap_or_else(|| panic!("no {name}"))
    }

    pub fn net(&mut self, instance: &str, pin: &str) -> String {
        self.instance(instance).pins[pin].clone()
    }

    pub fn connect(&mut self, instance: &str, pin: &str, net: &str) {
        self.instance(instance).pins.insert(pin.into(), net.into());
    }

    /// Gives each of two scan flip-flops the other's place in the chains.
    pub fn swap(&mut self, one: &str, other: &str) {
        let outputs = [self.net(one, "Q"), self.net(other, "Q")];
        let inputs = [self.net(one, "SI"), self.net(other, "SI")];
        self.connect(one, "SI", &inputs[1]);
        self.connect(other, "SI", &inputs[0]);
        for instance in &mut self.instances {
            // Where the block only passes a value on, it has a buffer with no name of its own.
            let is_in_block = instance.name.starts_with("test_u_access") || instance.name.starts_with("test_buf");
            for (pin, net) in &mut instance.pins {
                let is_on_scan_path = is_in_block || pin == "SI";
                if is_on_scan_path && let Some(which) = outputs.iter().position(|output| output == net) {
                    net.clone_from(&outputs[1 - which]);
                }
            }
        }
    }

    /// Puts a buffer or an inverter on a net, and gives its output.
    pub fn repeat(&mut self, cell: &str, net: &str) -> String {
        let output = format!("layout_net{}", self.instances.len());
        self.head += &format!("  wire {output};\n");
        let pins = BTreeMap::from([("A".into(), net.into()), ("Y".into(), output.clone())]);
        self.instances.push(Instance { cell: cell.into(), name: format!("layout{}", self.instances.len()), pins });
        output
    }

    /// Buffers and inverter pairs before inputs of every kind, a buffer after some outputs, and a filler.
    pub fn add_repeaters(&mut self) {
        let mut count = 0;
        for at in 0..self.instances.len() {
            for (pin, net) in self.instances[at].pins.clone() {
                count += 1;
                let is_output = OUTPUTS.contains(&pin.as_str());
                let new = match count % 13 {
                    _ if net.is_empty() || net.starts_with("1'b") => continue,
                    0 | 4 if is_output => {
                        let renamed = self.repeat("BUF", &net);
                        let buffer = self.instances.last_mut().unwrap();
                        buffer.pins = BTreeMap::from([("A".into(), renamed.clone()), ("Y".into(), net)]);
                        renamed
                    }
                    0 | 4 => self.repeat("BUF", &net),
                    7 if !is_output => {
                        let inverted = self.repeat("INV", &net);
                        self.repeat("INV", &inverted)
                    }
                    _ => continue,
                };
                self.instances[at].pins.insert(pin, new);
            }
        }
        self.instances.push(Instance { cell: "FILL".into(), name: "filler".into(), pins: BTreeMap::new() });
        self.instances.reverse();
    }
}
