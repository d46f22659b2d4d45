//! Writes a program as STIL. Each run of cycles with the same control values is one call of a
//! procedure that shifts; each capture cycle is a call that also carries the design's own pins.

use std::collections::{BTreeMap, HashSet};

use askama::Template;

use super::folder::{Sink, Staging};
use crate::block::hardware::Hardware;
use crate::block::program::Control;
use crate::flow::TracedCycle;
use crate::patterns::{Frame, TestSet};
use crate::support::error::Result;
use crate::support::verilog::render;

/// The most cycles in one call, which keeps lines within what testers' translators take.
const MAX_RUN: usize = 1000;

#[derive(Template)]
#[template(path = "flow/header.stil", escape = "none")]
struct Header<'a> {
    name: &'a str,
    clock: &'a str,
    controls: Vec<&'a str>,
    channels_in: &'a [String],
    channels_out: &'a [String],
    inputs: Vec<String>,
    outputs: Vec<String>,
    /// The design's inputs outside a capture.
    at_rest: String,
    /// The name and control levels of each procedure that shifts.
    procedures: Vec<(String, String)>,
}

pub struct StilWriter<'a> {
    hardware: &'a Hardware,
    levels: &'a BTreeMap<Control, String>,
    sink: Sink,
    /// The input channels, then the output channels: each one's name, and its values in the current run.
    pins: Vec<(String, Vec<u8>)>,
    control: Control,
    /// The input channels that the tester repeats in the current run.
    replayed: u64,
}

fn procedure_name(control: Control) -> String {
    let parts = [
        (control.reset, "reset"),
        (control.bypass, "bypass"),
        (control.update && !control.reset, "feed"),
        (control.scan_en, "shift"),
    ];
    let parts: Vec<&str> = parts.iter().filter(|part| part.0).map(|part| part.1).collect();
    let name = if parts.is_empty() { "idle".into() } else { parts.join("_") };
    if control.extra == 0 { name } else { format!("{name}_{}", control.extra) }
}

/// A name that STIL can quote and that nothing else in the file has.
fn unique_name(name: &str, taken: &mut HashSet<String>) -> String {
    let mut name: String =
        name.chars().map(|c| if c.is_ascii_alphanumeric() || "_[]".contains(c) { c } else { '_' }).take(1000).collect();
    while name.is_empty() || !taken.insert(name.clone()) {
        name.insert_str(0, "core_");
    }
    name
}

impl<'a> StilWriter<'a> {
    pub fn new(
        staging: &Staging,
        stem: &str,
        hardware: &'a Hardware,
        set: &TestSet,
        levels: &'a BTreeMap<Control, String>,
    ) -> Result<Self> {
        let Hardware { name, ports, tester, .. } = hardware;
        let bus = |name: &str, width: usize| (0..width).map(|bit| format!("{name}[{bit}]")).collect::<Vec<_>>();
        let (channels_in, channels_out) =
            (bus(&ports.channel_in, tester.channels), bus(&ports.channel_out, tester.output_channels));
        let own = hardware
            .control_pins()
            .into_iter()
            .chain([ports.clock.as_str(), "_control", "_si", "_so", "_pi", "_po"])
            .map(String::from);
        let mut taken: HashSet<String> = own.chain(channels_in.iter().chain(&channels_out).cloned()).collect();
        // An input that every capture wants at one value, such as a mode pin, keeps it throughout.
        let constant = |pin: usize| {
            let mut values = set.tests.iter().flat_map(|test| &test.frames).map(|frame| frame.inputs[pin]);
            values.next().filter(|&first| b"01Z".contains(&first) && values.all(|value| value == first))
        };
        let header = Header {
            name,
            clock: &ports.clock,
            controls: hardware.control_pins(),
            channels_in: &channels_in,
            channels_out: &channels_out,
            inputs: set.inputs.iter().map(|input| unique_name(&input.name, &mut taken)).collect(),
            outputs: set.outputs.iter().map(|output| unique_name(output, &mut taken)).collect(),
            at_rest: set
                .inputs
                .iter()
                .enumerate()
                .map(|(pin, input)| char::from(input.during_shift.or_else(|| constant(pin)).unwrap_or(b'N')))
                .collect(),
            procedures: levels.iter().map(|(&control, levels)| (procedure_name(control), levels.clone())).collect(),
        };
        let mut sink = staging.create(&format!("patterns/{stem}.stil"))?;
        sink.write(render(&header))?;
        let pins = channels_in.into_iter().chain(channels_out).map(|name| (name, Vec::new())).collect();
        Ok(Self { hardware, levels, sink, pins, control: Control::RESET, replayed: 0 })
    }

    fn push(&mut self, step: &TracedCycle) {
        let (inputs, outputs) = self.pins.split_at_mut(self.hardware.tester.channels);
        let (data, seen) = (step.cycle.data, step.outputs);
        self.replayed |= data.replayed;
        for (pins, values, mask, symbols) in
            [(inputs, data.value, data.driven(), b"NN01"), (outputs, seen.values, seen.known, b"XXLH")]
        {
            for (pin, (_, run)) in pins.iter_mut().enumerate() {
                run.push(symbols[(2 * (mask >> pin & 1) + (values >> pin & 1)) as usize]);
            }
        }
    }

    fn flush(&mut self) -> Result<()> {
        if self.pins[0].1.is_empty() {
            return Ok(());
        }
        let replayed = std::mem::take(&mut self.replayed);
        if replayed != 0 {
            let pins: Vec<&str> = (0..self.hardware.tester.channels)
                .filter(|pin| replayed >> pin & 1 == 1)
                .map(|pin| self.pins[pin].0.as_str())
                .collect();
            self.sink.write(format!("  Ann {{* repeat from the load before: {} *}}\n", pins.join(" ")))?;
        }
        self.sink.write(format!("  Call \"{}\" {{\n", procedure_name(self.control)))?;
        for (name, run) in &mut self.pins {
            [b"    \"", name.as_bytes(), b"\"=", &run[..], b";\n"]
                .into_iter()
                .try_for_each(|part| self.sink.write(part))?;
            run.clear();
        }
        self.sink.write("  }\n")
    }

    /// A cycle that captures no pattern.
    pub fn cycle(&mut self, step: &TracedCycle) -> Result<()> {
        if step.cycle.control != self.control || self.pins[0].1.len() == MAX_RUN {
            self.flush()?;
        }
        self.control = step.cycle.control;
        self.push(step);
        Ok(())
    }

    /// A capture cycle. The first of a pattern has the pattern's number.
    pub fn capture(&mut self, step: &TracedCycle, number: Option<usize>, frame: &Frame) -> Result<()> {
        self.flush()?;
        self.push(step);
        let mut values = self.pins.iter_mut().filter_map(|(_, run)| run.pop().map(char::from));
        let inputs: String = values.by_ref().take(self.hardware.tester.channels).collect();
        let mut call = number.map_or("  ".into(), |number| format!("  \"pattern {number}\": "));
        call += &format!(
            "Call \"capture\" {{ \"_control\"={}; \"_si\"={inputs}; \"_so\"={};",
            self.levels[&step.cycle.control],
            values.collect::<String>()
        );
        let spelt = |values: &[u8], symbols: &[u8; 5]| -> String {
            values
                .iter()
                .filter_map(|value| b"01XZP".iter().position(|known| known == value))
                .map(|at| char::from(symbols[at]))
                .collect()
        };
        for (group, values) in [("_pi", spelt(&frame.inputs, b"01NZP")), ("_po", spelt(&frame.outputs, b"LHXTX"))] {
            if !values.is_empty() {
                call += &format!(" \"{group}\"={values};");
            }
        }
        self.sink.write(call + " }\n")
    }

    pub fn finish(mut self) -> Result<()> {
        self.flush()?;
        self.sink.write("}\n")?;
        self.sink.finish()
    }
}
