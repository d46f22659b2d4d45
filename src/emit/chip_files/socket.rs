//! Puts the chip into a testbench, with each of its pins on a signal of the bench.

use std::collections::HashMap;

use super::structural::{bit_of, range_of};
use crate::block::hardware::Hardware;
use crate::netlist::library::Direction;
use crate::netlist::{Chip, Netlist, PinTest};
use crate::support::verilog::escaped;

/// What a testbench connects to the chip's pins, by their names.
#[derive(Default)]
pub struct Socket {
    drivers: HashMap<String, String>,
    readers: HashMap<String, String>,
    /// What drives the other inputs. The test must not depend on it.
    noise: &'static str,
}

fn level(is_high: bool) -> String {
    format!("1'b{}", u8::from(is_high))
}

impl Socket {
    /// For a bench that knows only the pins: `clock`, and a bit of `driven` or `seen` for each other.
    pub fn of_pins(test: &PinTest) -> Self {
        let mut socket = Self { noise: "1'bx", ..Self::default() };
        socket.drivers.insert(test.clock.clone(), "clock".into());
        socket.drivers.extend(test.held.iter().map(|(pin, is_high)| (pin.clone(), level(*is_high))));
        socket.drivers.extend(test.inputs.iter().enumerate().map(|(at, pin)| (pin.clone(), format!("driven[{at}]"))));
        socket.readers.extend(test.outputs.iter().enumerate().map(|(at, pin)| (pin.clone(), format!("seen[{at}]"))));
        socket
    }

    /// The same, with this signal on the other inputs.
    pub fn with_noise(self, noise: &'static str) -> Self {
        Self { noise, ..self }
    }

    /// For a bench that drives the block: `clock`, `control`, `design_pins`, `channel_in` and `channel_out`.
    pub fn of_block(chip: &Chip, hardware: &Hardware) -> Self {
        let access = &chip.access;
        let mut socket = Self { noise: "cycle[0]", ..Self::default() };
        socket.drivers.insert(access.clock.clone(), "clock".into());
        socket.drivers.insert(access.test_mode.clone(), level(true));
        socket.drivers.extend(access.held.iter().chain(&access.resets).map(|pin| (pin.name.clone(), level(pin.level))));
        let on_vector = |vector: &'static str| move |(bit, pin): (usize, String)| (pin, format!("{vector}[{bit}]"));
        let controls = hardware.control_pins().into_iter().rev().flat_map(|pin| chip.pins_of(pin));
        let design_pins = access.driven.iter().map(|pin| pin.name.clone());
        socket.drivers.extend(controls.enumerate().map(on_vector("control")));
        socket.drivers.extend(design_pins.enumerate().map(on_vector("design_pins")));
        socket.drivers.extend(chip.pins_of(&hardware.ports.channel_in).enumerate().map(on_vector("channel_in")));
        socket.readers.extend(chip.pins_of(&hardware.ports.channel_out).enumerate().map(on_vector("channel_out")));
        socket
    }

    /// The instance `dut`, and the wires around it. The supplies are left open.
    pub fn instance(&self, netlist: &Netlist, supplies: &[String]) -> String {
        let mut text = String::new();
        let mut connections = Vec::new();
        for (number, port) in netlist.ports.iter().enumerate() {
            let wire = format!("port{number}");
            text += &format!("  wire {}{wire};\n", range_of(port));
            connections.push(format!("    .{}({wire})", escaped(&port.name)));
            let takes_noise = port.direction == Direction::Input && !supplies.contains(&port.name);
            for bit in 0..port.bits.len() {
                let pin = bit_of(&wire, port, bit);
                let name = port.bit_name(bit);
                if let Some(driver) = self.drivers.get(&name) {
                    text += &format!("  assign {pin} = {driver};\n");
                } else if takes_noise {
                    text += &format!("  assign {pin} = {};\n", self.noise);
                }
                if let Some(reader) = self.readers.get(&name) {
                    text += &format!("  assign {reader} = {pin};\n");
                }
            }
        }
        format!("{text}\n  {} dut (\n{}\n  );", escaped(&netlist.name), connections.join(",\n"))
    }
}
