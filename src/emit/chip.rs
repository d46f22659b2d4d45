//! Writes the design with its scan cells, its wrapper cells and the block, as one chip; and its faults.

use std::collections::HashSet;

use askama::Template;

use super::cell_lists::field;
use super::folder::Staging;
use crate::circuit::{Circuit, Kind, Pin};
use crate::error::Result;
use crate::flow::{Design, Outcome};
use crate::hardware::Hardware;
use crate::scan::Layout;
use crate::verilog::{Port, concatenation, is_identifier, render};

#[derive(Template)]
#[template(path = "rtl/chip.v", escape = "none")]
pub struct Chip<'a> {
    hardware: &'a Hardware,
    circuit: &'a Circuit,
    layout: Layout,
    /// Begins every name that is added, and none of the design's own.
    pub prefix: String,
    pub clock: String,
    is_gated: bool,
    /// Each column's register. A flip-flop keeps its name, by which an equivalence checker matches it.
    registers: Vec<String>,
}

/// A name as Verilog can have it, whatever its letters.
fn escaped(name: &str) -> String {
    if is_identifier(name) { name.into() } else { format!("\\{name} ") }
}

impl<'a> Chip<'a> {
    pub fn new(hardware: &'a Hardware, circuit: &'a Circuit) -> Self {
        let mut taken: HashSet<&str> = circuit.ports.iter().map(|port| port.name.as_str()).collect();
        let mut prefixes = std::iter::once("test_".to_string()).chain((1..).map(|number| format!("test{number}_")));
        let is_free = |prefix: &String| {
            !taken
                .iter()
                .copied()
                .chain(circuit.names[..circuit.width()].iter().map(String::as_str))
                .any(|name| name.starts_with(prefix))
        };
        let prefix = prefixes.find(is_free).expect("the names are finite");
        let register = |column: usize| match circuit.names.get(column) {
            Some(name) if (circuit.primary_inputs..circuit.width()).contains(&column) && taken.insert(name) => {
                format!("\\{name} ")
            }
            _ => format!("{prefix}q{column}"),
        };
        let registers = (0..hardware.scan.width()).map(register).collect();
        let mut chip = Self {
            hardware,
            circuit,
            layout: hardware.scan.layout(),
            is_gated: hardware.gates_clocks(),
            clock: format!("{prefix}clock"),
            prefix,
            registers,
        };
        let own = chip.pins().find(|(_, pin)| *pin == Pin::Clock);
        chip.clock = own.map_or(chip.clock, |(name, _)| name);
        chip
    }

    /// Each bit of the design's ports.
    fn pins(&self) -> impl Iterator<Item = (String, Pin)> + use<'a> {
        self.circuit.ports.iter().flat_map(|port| {
            let bit = |bit: usize| if port.pins.len() > 1 { format!("[{bit}]") } else { String::new() };
            port.pins.iter().enumerate().map(move |(at, &pin)| (escaped(&port.name) + &bit(at), pin))
        })
    }

    fn declarations(&self) -> Vec<String> {
        let declare = |port: &crate::circuit::Port| {
            let direction = if matches!(port.pins[0], Pin::Output(_)) { "output" } else { "input " };
            let range = if port.pins.len() > 1 { format!("[{}:0] ", port.pins.len() - 1) } else { String::new() };
            format!("{direction} wire {range}{}", escaped(&port.name))
        };
        let clock = (!self.has_own_clock()).then(|| format!("input  wire {}", self.clock));
        self.circuit.ports.iter().map(declare).chain(clock).collect()
    }

    fn has_own_clock(&self) -> bool {
        self.pins().any(|(_, pin)| pin == Pin::Clock)
    }

    /// What a testbench ties each of the design's inputs to. One with a wrapper cell must not matter.
    pub fn ties(&self) -> Vec<String> {
        let level = |pin: &Pin| match pin {
            Pin::Input(node) if self.circuit.network.kind(*node) == Kind::Zero => "1'b0".to_string(),
            Pin::Input(node) if self.circuit.network.kind(*node) == Kind::One => "1'b1".into(),
            Pin::Clock => "clock".into(),
            _ => "cycle[0]".into(),
        };
        let tie = |port: &crate::circuit::Port| match port.pins[0] {
            Pin::Output(_) => format!(".{}()", escaped(&port.name)),
            _ => format!(".{}({})", escaped(&port.name), concatenation(port.pins.iter().map(level))),
        };
        self.circuit
            .ports
            .iter()
            .map(tie)
            .chain((!self.has_own_clock()).then(|| format!(".{}(clock)", self.clock)))
            .collect()
    }

    fn net(&self, node: u32) -> String {
        format!("{}n{node}", self.prefix)
    }

    /// The net that each node drives, what drives it, and the design's own name for it.
    fn gates(&self) -> Vec<(String, String, &str)> {
        let (network, prefix) = (&self.circuit.network, &self.prefix);
        let gate = |node: u32| {
            let (kind, inputs) =
                (network.kind(node), network.inputs(node).iter().map(|&input| self.net(input)).collect::<Vec<_>>());
            let plain = match kind {
                Kind::Cell => self.registers[node as usize].clone(),
                Kind::Zero | Kind::Unknown => "1'b0".into(),
                Kind::One => "1'b1".into(),
                Kind::Buf | Kind::Not | Kind::And | Kind::Nand => inputs.join(" & "),
                Kind::Or | Kind::Nor => inputs.join(" | "),
                Kind::Xor | Kind::Xnor => inputs.join(" ^ "),
            };
            if kind.inverts() { format!("~({plain})") } else { plain }
        };
        let mut gates: Vec<_> =
            (0..).zip(&self.circuit.names).map(|(node, name)| (self.net(node), gate(node), name.as_str())).collect();
        for (name, pin) in self.pins() {
            if let Pin::Input(node) = pin {
                let driver = &mut gates[node as usize].1;
                *driver =
                    if network.kind(node) == Kind::Cell { format!("{prefix}mode ? {driver} : {name}") } else { name };
            }
        }
        gates
    }

    fn outputs(&self) -> Vec<(String, String)> {
        let observed = &self.circuit.network.observed[self.circuit.flip_flops()..];
        self.pins()
            .filter_map(
                |(name, pin)| {
                    if let Pin::Output(output) = pin { Some((name, self.net(observed[output]))) } else { None }
                },
            )
            .collect()
    }

    /// A column's register as the scan path has it, or the opposite of that.
    fn on_path(&self, column: usize, opposite: bool) -> String {
        format!("{}{}", if self.layout.inverted.get(column) != opposite { "~" } else { "" }, self.registers[column])
    }

    fn cell(&self, column: usize) -> String {
        let Self { circuit, layout, prefix, clock, .. } = self;
        let (cell, register, inverted) = (layout.cells[column], &self.registers[column], layout.inverted.get(column));
        let scan_in = match cell.position {
            0 => format!("{}{prefix}{}[{}]", if inverted { "~" } else { "" }, self.hardware.ports.chain_in, cell.chain),
            _ => self.on_path(layout.columns[layout.index(cell) - 1], inverted),
        };
        let point = column.checked_sub(circuit.primary_inputs);
        let captured = point.map_or(register.clone(), |point| self.net(circuit.network.observed[point]));
        let (mut events, mut resets) = (String::new(), String::new());
        for reset in point.and_then(|point| circuit.resets.get(point)).into_iter().flatten() {
            let (edge, not) = if reset.active { ("posedge", "") } else { ("negedge", "!") };
            events += &format!(" or {edge} {}", self.net(reset.pin));
            resets += &format!("if ({not}{}) {register} <= 1'b{}; else ", self.net(reset.pin), u8::from(reset.value));
        }
        let (clock, enabled) = if self.is_gated {
            (format!("{prefix}scan_clk_o[{}]", cell.chain), String::new())
        } else {
            (clock.clone(), format!("if ({prefix}enabled) "))
        };
        format!(
            "always @(posedge {clock}{events}) {resets}{enabled}{register} <= {prefix}shifting ? {scan_in} : {captured};"
        )
    }

    fn tails(&self) -> String {
        let (scan, layout) = (&self.hardware.scan, &self.layout);
        concatenation((0..scan.chains()).map(|chain| {
            self.on_path(layout.columns[layout.starts[chain] + scan.lengths[chain] - 1], scan.is_inverting(chain))
        }))
    }

    fn taps(&self) -> Option<String> {
        let taps = self.hardware.decompressor.scheme().taps();
        (!taps.is_empty())
            .then(|| concatenation(taps.into_iter().map(|cell| self.on_path(self.layout.column(cell), false))))
    }

    /// The cells of the cubes' columns, as a testbench reaches them in its instance `dut`.
    pub fn probes(&self) -> String {
        concatenation(self.registers.iter().map(|register| format!("dut.{register}")))
    }

    /// The block's ports that go to the tester, and those that go to the cells.
    fn block_ports(&self, outward: bool) -> Vec<Port<'a>> {
        let (ports, controls) = (&self.hardware.ports, self.hardware.control_pins());
        let is_outward = |name: &str| controls.contains(&name) || name == ports.channel_in || name == ports.channel_out;
        let is_own =
            |name: &str| name == ports.clock || self.hardware.extra_core_ports().iter().any(|port| port.name == name);
        self.hardware
            .port_list()
            .into_iter()
            .filter(|port| !is_own(port.name) && is_outward(port.name) == outward)
            .collect()
    }

    fn declared(&self, port: &Port) -> String {
        Port { name: &format!("{}{}", self.prefix, port.name), ..*port }.declaration()
    }
}

pub fn write(staging: &Staging, hardware: &Hardware, design: &Design) -> Result<()> {
    let chip = Chip::new(hardware, &design.circuit);
    staging.write(&format!("chip/{}_chip.v", hardware.name), render(&chip))?;
    let mut list = staging.create("docs/faults.csv")?;
    list.write("net,input,outcome,pattern,fault\n")?;
    for fault in &design.faults {
        let outcome = match fault.outcome {
            Outcome::Detected(pattern) => format!("detected,{pattern}"),
            Outcome::Lost => "lost,".into(),
            Outcome::Redundant => "redundant,".into(),
            Outcome::Undetected => "undetected,".into(),
        };
        let input = fault.site.pin.map_or(String::new(), |pin| pin.to_string());
        list.write(format!("{},{input},{outcome},{}\n", chip.net(fault.site.gate), field(&fault.name)))?;
    }
    list.finish()
}
