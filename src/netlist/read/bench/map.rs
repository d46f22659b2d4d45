//! Maps a `.bench` circuit to a library, through Yosys.

use crate::netlist::library::{Direction, Function, Library};
use crate::netlist::read::elaborate::RTLIL;
use crate::netlist::read::synthesize::{self, Style};
use crate::netlist::read::workshop::Workshop;
use crate::netlist::{Instance, NetId, Netlist, Port};
use crate::support::error::Result;

/// The same circuit in the library's cells, with the same ports and flip-flops, and a clock as its last port.
pub fn map(circuit: &Netlist, library: &Library) -> Result<Netlist> {
    let mut workshop = Workshop::new(&circuit.file)?;
    let source_name = workshop.add_source(&circuit.file);
    let flip_flops: Vec<&Instance> = circuit.instances.iter().filter(|each| each.cell.is_flip_flop()).collect();
    let undriven = undriven_nets(circuit);
    workshop.write(RTLIL, &rtlil(circuit, &undriven, &source_name, !flip_flops.is_empty()))?;
    let mut mapped = synthesize::from_rtlil(&workshop, Style::Gates, library)?;

    // Yosys would make a constant of an undriven net, so each went through as an input.
    let own_ports = circuit.ports.len();
    for (port, &net) in mapped.ports.drain(own_ports..own_ports + undriven.len()).zip(&undriven) {
        mapped.nets[port.bits[0].index()] = circuit[net].clone();
    }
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
    if let Some(clock) = mapped.ports.get_mut(own_ports) {
        let mut name = String::from("clk");
        while circuit.nets.iter().any(|net| net.name == name) || circuit.ports.iter().any(|port| port.name == name) {
            name.push('_');
        }
        mapped.nets[clock.bits[0].index()].name = name.clone();
        *clock = Port::new(&name, Direction::Input, false, clock.bits.clone());
    }
    mapped.name = circuit.name.clone();
    mapped.warnings.extend_from_slice(&circuit.warnings);
    Ok(mapped)
}

fn undriven_nets(circuit: &Netlist) -> Vec<NetId> {
    let mut is_driven = vec![false; circuit.nets.len()];
    for port in circuit.ports.iter().filter(|port| port.direction == Direction::Input) {
        is_driven[port.bits[0].index()] = true;
    }
    for (_, net) in circuit.instances.iter().flat_map(|instance| instance.connections(Direction::Output)) {
        is_driven[net.index()] = true;
    }
    circuit.net_ids().filter(|net| net.as_literal().is_none() && !is_driven[net.index()]).collect()
}

/// The circuit in Yosys's own format.
fn rtlil(circuit: &Netlist, undriven: &[NetId], source_name: &str, has_clock: bool) -> String {
    let mut text = String::from("attribute \\top 1\nmodule \\circuit\n");
    for net in circuit.net_ids() {
        text += &format!("wire $n{}\n", net.0);
        if let Some(level) = net.as_literal() {
            text += &format!("connect $n{} 1'{}\n", net.0, u8::from(level));
        }
    }
    for (number, port) in (1..).zip(&circuit.ports) {
        let net = port.bits[0].0;
        text += &match port.direction {
            Direction::Input => format!("wire input {number} \\p{number}\nconnect $n{net} \\p{number}\n"),
            _ => format!("wire output {number} \\p{number}\nconnect \\p{number} $n{net}\n"),
        };
    }
    for (number, NetId(net)) in (circuit.ports.len() + 1..).zip(undriven) {
        text += &format!("wire input {number} \\p{number}\nconnect $n{net} \\p{number}\n");
    }
    if has_clock {
        text += &format!("wire input {} \\clk\n", circuit.ports.len() + undriven.len() + 1);
    }
    for instance in &circuit.instances {
        let wires: Vec<String> =
            instance.connections(Direction::Input).map(|(_, net)| format!("$n{}", net.0)).collect();
        for (pin, NetId(output)) in instance.connections(Direction::Output) {
            let Some(function) = &instance.cell.pins[pin].function else { continue };
            if *function == Function::State {
                let line = instance.source.as_ref().map_or(1, |source| source.line);
                text += &format!("attribute \\keep 1\nattribute \\src \"{source_name}:{line}\"\n");
                text += &format!("cell $_DFF_P_ $g{output}\nconnect \\C \\clk\nconnect \\D {}\n", wires[0]);
                text += &format!("connect \\Q $n{output}\nend\n");
            } else {
                let mut gate = GateWriter { text: &mut text, inputs: &wires, output, terms: 0 };
                let result = gate.wire_of(function);
                text += &format!("cell $_BUF_ $g{output}\nconnect \\A {result}\nconnect \\Y $n{output}\nend\n");
            }
        }
    }
    text + "end\n"
}

/// Writes a gate's function as Yosys's reductions and inverters.
struct GateWriter<'a> {
    text: &'a mut String,
    inputs: &'a [String],
    /// The gate's net, and a count of its terms, which together name each term.
    output: u32,
    terms: usize,
}

impl GateWriter<'_> {
    fn wire_of(&mut self, function: &Function) -> String {
        let operation = match function {
            Function::Constant(level) => return format!("1'{}", u8::from(*level)),
            Function::Pin(pin) => return self.inputs[*pin].clone(),
            Function::State => unreachable!("a gate has no state"),
            Function::Not(_) => "$logic_not",
            Function::And(_) => "$reduce_and",
            Function::Or(_) => "$reduce_or",
            Function::Xor(_) => "$reduce_xor",
        };
        let inputs: Vec<String> = function.terms().iter().map(|term| self.wire_of(term)).collect();
        let width = inputs.len();
        let inputs = inputs.join(" ");
        self.terms += 1;
        let wire = format!("$t{}_{}", self.output, self.terms);
        *self.text += &format!(
            "wire {wire}\ncell {operation} {wire}_gate\nparameter \\A_SIGNED 0\nparameter \\A_WIDTH {width}\n\
             parameter \\Y_WIDTH 1\nconnect \\A {{ {inputs} }}\nconnect \\Y {wire}\nend\n"
        );
        wire
    }
}
