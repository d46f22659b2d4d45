//! Timing constraints for the whole chip, in functional, shift and capture mode.

use askama::Template;

use super::relaxed::{Relaxed, capture_levels};
use crate::atpg::SlowPaths;
use crate::block::hardware::Hardware;
use crate::emit::folder::Staging;
use crate::netlist::library::Direction;
use crate::netlist::{Chip, InstanceId, NetId, Netlist};
use crate::spec::{Time, Waveform};
use crate::support::error::Result;
use crate::support::verilog::render;

#[derive(Template)]
#[template(path = "chip/mode.sdc", escape = "none")]
struct Constraints<'a> {
    module: &'a str,
    mode: &'a str,
    period: Time,
    /// The tester's slow cycle.
    slow: Waveform,
    /// Where each clock begins. The first is the tester's.
    clocks: Vec<String>,
    /// What keeps one level in this mode, and that level.
    constants: Vec<(String, u8)>,
    inputs: Vec<String>,
    outputs: Vec<String>,
    /// The TRST of a TAP: the port that stands for the test mode without being it.
    tap_reset: Option<String>,
    /// The ports that do not move at this mode's speed.
    slow_inputs: Vec<String>,
    slow_outputs: Vec<String>,
    /// The tester's pins that move, or are strobed, between launch and capture.
    fast_inputs: Vec<String>,
    fast_outputs: Vec<String>,
    /// The cycle that begins between launch and capture.
    fast: Waveform,
    /// What the sequencer keeps at one level in this mode, and that level.
    sequencer_levels: Vec<(String, u8)>,
    relaxed: Vec<Relaxed>,
}

/// One word of Tcl that stands for exactly this text.
fn tcl_word(text: &str) -> String {
    if !text.contains(['{', '}', '\\']) {
        return format!("{{{text}}}");
    }
    text.chars().map(|c| if c.is_ascii_punctuation() && c != '_' { format!("\\{c}") } else { c.into() }).collect()
}

/// A name of a flat netlist as a pattern, in which brackets and slashes mean nothing.
fn pattern(name: &str) -> String {
    name.replace(['[', ']', '/', '\\', '{', '}', '"'], "?")
}

/// Each bit of a port that passes `is_wanted`, as SDC finds it.
fn port_bits(netlist: &Netlist, is_wanted: impl Fn(&str, Direction, NetId) -> bool) -> Vec<String> {
    let mut found = Vec::new();
    for port in &netlist.ports {
        for (bit, &net) in port.bits.iter().enumerate() {
            if is_wanted(&port.name, port.direction, net) {
                let index = port.index_of(bit).map_or(String::new(), |index| format!("[{index}]"));
                found.push(format!("[get_ports {}]", tcl_word(&(pattern(&port.name) + &index))));
            }
        }
    }
    found
}

/// An instance, as SDC finds it. Its brackets stay, since in the name of a cell OpenSTA matches none with `?`.
pub fn cell(netlist: &Netlist, id: InstanceId) -> String {
    let name = netlist[id].name.replace(['/', '\\', '{', '}', '"'], "?");
    format!("[get_cells {}]", tcl_word(&name))
}

/// The port or the pin that drives a net, as SDC finds it.
pub fn driver(netlist: &Netlist, wanted: NetId) -> Option<String> {
    let port = port_bits(netlist, |_, direction, net| net == wanted && direction != Direction::Output).pop();
    port.or_else(|| {
        netlist.instances.iter().find_map(|instance| {
            let (pin, _) = instance.connections(Direction::Output).find(|&(_, net)| net == wanted)?;
            let pin = &instance.cell.pins[pin];
            let bit = pin.bit.map_or(String::new(), |bit| format!("[{bit}]"));
            Some(format!("[get_pins {}]", tcl_word(&format!("{}/{}{bit}", pattern(&instance.name), pin.name))))
        })
    })
}

impl<'a> Constraints<'a> {
    fn new(chip: &'a Chip, hardware: &Hardware, mode: &'a str) -> Self {
        let netlist = chip.netlist();
        let access = &chip.access;
        let timing = hardware.tester.timing();
        let is_test = mode != "functional";
        let mut clocks = vec![access.nets.free_clock];
        let mut constants = vec![(access.nets.mode, is_test)];
        if is_test {
            constants.extend(access.held.iter().map(|pin| (pin.net, pin.level)));
        } else {
            clocks
                .extend(access.domains.iter().map(|domain| domain.root).filter(|&root| root != access.nets.free_clock));
        }
        let timed = |excluded: Direction, prefix: &str| {
            port_bits(netlist, |name, direction, net| {
                let is_clock = direction != Direction::Output && clocks.contains(&net);
                let is_supply = access.supplies.iter().any(|supply| supply == name);
                direction != excluded && name.starts_with(prefix) && !is_clock && !is_supply
            })
        };
        let slow_prefix = if is_test { "" } else { &access.prefix };
        Self {
            module: &netlist.name,
            mode,
            period: if mode == "shift" || is_test && hardware.jtag.is_some() { timing.shift } else { timing.capture },
            slow: timing.slow(),
            fast: timing.fast_capture(),
            fast_inputs: Vec::new(),
            fast_outputs: Vec::new(),
            sequencer_levels: Vec::new(),
            relaxed: Vec::new(),
            inputs: timed(Direction::Output, ""),
            outputs: timed(Direction::Input, ""),
            tap_reset: port_bits(netlist, |name, _, net| name == access.test_mode && net != access.nets.mode).pop(),
            slow_inputs: timed(Direction::Output, slow_prefix),
            slow_outputs: timed(Direction::Input, slow_prefix),
            clocks: clocks.iter().filter_map(|&net| driver(netlist, net)).collect(),
            constants: constants
                .iter()
                .filter_map(|&(net, level)| Some((driver(netlist, net)?, level.into())))
                .collect(),
        }
    }

    /// A pipeline runs in every cycle, and so does a decompressor that times itself. Their pins cannot wait.
    fn hasten_pins(&mut self, chip: &Chip, hardware: &Hardware) {
        let Hardware { tester, ports, .. } = hardware;
        let is_self_timed = hardware.decompressor.kind().can.is_self_timed;
        let is_fast = |block_port: &str| {
            (block_port == ports.channel_in && (tester.input_pipeline > 0 || is_self_timed))
                || (block_port == ports.channel_out && tester.output_pipeline > 0)
        };
        let pins = chip.tester_pins.iter().filter(|pin| is_fast(&pin.block_port));
        let nets: Vec<NetId> = pins.map(|pin| pin.net).collect();
        let bits = port_bits(chip.netlist(), |_, _, net| nets.contains(&net));
        self.fast_inputs = self.slow_inputs.extract_if(.., |pin| bits.contains(pin)).collect();
        self.fast_outputs = self.slow_outputs.extract_if(.., |pin| bits.contains(pin)).collect();
    }

    /// Leaves at speed only what can move at speed.
    fn relax(&mut self, chip: &Chip, hardware: &Hardware, slow_paths: &[SlowPaths]) {
        let is_capture = self.mode == "capture";
        if is_capture && hardware.tester.timing().is_at_speed {
            self.hasten_pins(chip, hardware);
        }
        match &hardware.sequencer {
            Some(_) if !is_capture => self.relaxed.extend(Relaxed::idle_block(chip)),
            Some(sequencer) if hardware.jtag.is_none() => {
                self.sequencer_levels = capture_levels(chip, sequencer);
                self.relaxed.extend(Relaxed::frame(chip));
            }
            _ => {}
        }
        self.relaxed.extend(slow_paths.iter().filter_map(|paths| Relaxed::masked(chip, paths, is_capture)));
    }
}

pub fn write(staging: &Staging, chip: &Chip, hardware: &Hardware, slow_paths: &[SlowPaths]) -> Result<()> {
    for mode in ["shift", "capture", "functional"] {
        let mut constraints = Constraints::new(chip, hardware, mode);
        if mode != "shift" {
            constraints.relax(chip, hardware, slow_paths);
        }
        staging.write(&format!("constraints/chip/{}_{mode}.sdc", constraints.module), render(&constraints))?;
    }
    Ok(())
}
