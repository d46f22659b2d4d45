//! The test at the chip's pins as STIL (IEEE 1450): plain vectors, one for each cycle, which every tester takes.

use std::collections::HashSet;

use askama::Template;

use crate::emit::folder::Staging;
use crate::netlist::library::Direction;
use crate::netlist::{Chip, PinTest};
use crate::spec::{Pace, Waveform};
use crate::support::error::Result;
use crate::support::verilog::render;

#[derive(Template)]
#[template(path = "chip/header.stil", escape = "none")]
struct Header<'a> {
    module: &'a str,
    /// Each pin, quoted, and its type.
    signals: Vec<(String, &'static str)>,
    clock: String,
    groups: Vec<Group>,
    tables: Vec<Waveform>,
}

/// What a group does in the cycle of a waveform table.
type Waveforms = fn(&Waveform) -> String;

/// Pins that have the same waveforms.
struct Group {
    name: String,
    members: Vec<String>,
    waveforms: Waveforms,
    /// A waveform character for each member, before the first cycle.
    at_first: String,
}

impl Group {
    fn waveforms_in(&self, table: &Waveform) -> String {
        (self.waveforms)(table)
    }
}

/// STIL has no way to escape a quote.
fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace(|c: char| !c.is_ascii_graphic() || "\"'".contains(c), "_"))
}

impl<'a> Header<'a> {
    fn new(chip: &'a Chip, test: &PinTest) -> Self {
        let held: Vec<String> = test.held.iter().map(|(pin, _)| pin.clone()).collect();
        let used: HashSet<&String> =
            held.iter().chain(&test.inputs).chain(&test.outputs).chain([&test.clock]).collect();
        let mut signals = Vec::new();
        let mut unused: Vec<(String, Direction)> = Vec::new();
        for port in chip.with_block.ports.iter().filter(|port| !chip.access.supplies.contains(&port.name)) {
            let kind = match port.direction {
                Direction::Input | Direction::Supply => "In",
                Direction::Output => "Out",
                Direction::Inout => "InOut",
            };
            for pin in (0..port.bits.len()).rev().map(|bit| port.bit_name(bit)) {
                signals.push((quoted(&pin), kind));
                if !used.contains(&pin) {
                    unused.push((pin, port.direction));
                }
            }
        }
        let unused = |wanted: Direction| -> Vec<String> {
            unused.iter().filter(|(_, direction)| *direction == wanted).map(|(pin, _)| pin.clone()).collect()
        };
        let group = |name: &str, pins: &[String], waveforms: Waveforms, letter: &str| Group {
            name: quoted(&format!("{}{name}", chip.access.prefix)),
            members: pins.iter().map(|pin| quoted(pin)).collect(),
            waveforms,
            at_first: letter.repeat(pins.len()),
        };
        let drive: Waveforms = |_| "01 { '0ns' D/U; }".into();
        let strobe: Waveforms = |table| format!("LHX {{ '0ns' X; '{}ns' L/H/X; }}", table.strobe);
        let levels = test.held.iter().map(|(_, is_high)| if *is_high { '1' } else { '0' }).collect();
        let mut groups = vec![
            Group { at_first: levels, ..group("held_pins", &held, drive, "") },
            group("driven_pins", &test.inputs, drive, "0"),
            group("strobed_pins", &test.outputs, strobe, "X"),
            group("other_inputs", &unused(Direction::Input), |_| "N { '0ns' N; }".into(), "N"),
            group("other_outputs", &unused(Direction::Output), |_| "X { '0ns' X; }".into(), "X"),
            group("other_inouts", &unused(Direction::Inout), |_| "Z { '0ns' Z; }".into(), "Z"),
        ];
        groups.retain(|group| !group.members.is_empty());
        Self {
            module: &chip.with_block.name,
            signals,
            clock: quoted(&test.clock),
            groups,
            tables: test.timing.waveforms(),
        }
    }
}

pub fn write(staging: &Staging, chip: &Chip, test: &PinTest) -> Result<()> {
    let mut sink = staging.create("patterns/chip.stil")?;
    sink.write(render(&Header::new(chip, test)))?;
    let prefix = &chip.access.prefix;
    let mut labels = test.labels.iter().peekable();
    let mut driven: &[u8] = &[];
    let mut expected: &[u8] = &[];
    let mut pace = Pace::Slow;
    for (number, cycle) in test.cycles().enumerate() {
        if test.pace(number) != pace {
            pace = test.pace(number);
            sink.write(format!("  W \"{}\";\n", pace.name()))?;
        }
        let mut line = String::from("  ");
        // A statement takes one label, so a part with no cycle loses its own.
        while let Some(label) = labels.next_if(|label| label.cycle == number) {
            line = format!("  \"{}\": ", label.name);
        }
        line += "V {";
        if cycle.driven != driven || cycle.expected == expected {
            line += &format!(" \"{prefix}driven_pins\"={};", String::from_utf8_lossy(cycle.driven));
        }
        if cycle.expected != expected {
            let strobes = String::from_utf8_lossy(cycle.expected).replace('0', "L").replace('1', "H");
            line += &format!(" \"{prefix}strobed_pins\"={strobes};");
        }
        sink.write(line + " }\n")?;
        driven = cycle.driven;
        expected = cycle.expected;
    }
    sink.write("}\n")?;
    sink.finish()
}
