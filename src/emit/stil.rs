//! Writes a program as STIL. Each run of cycles with the same control values is one call of a
//! procedure that shifts; each capture cycle is a call that also carries the design's own pins.

use std::collections::{BTreeMap, HashMap, HashSet};

use askama::Template;

use super::folder::{Sink, Staging};
use crate::block::hardware::Hardware;
use crate::block::program::Control;
use crate::flow::TracedCycle;
use crate::patterns::{Frame, LOW_PULSE, TestSet};
use crate::spec::{Pace, Waveform};
use crate::support::error::{Result, quoted};
use crate::support::verilog::render;
use crate::support::{names, progress};

/// The most cycles in one call, which keeps lines within what testers' translators take.
const MAX_RUN: usize = 1000;
/// STIL allows a name 1,024 characters, and this leaves room for a prefix that makes it unique.
const MAX_NAME: usize = 1000;
/// The signal groups of the header, whose names no pin may take.
const GROUPS: [&str; 5] = ["_control", "_si", "_so", "_pi", "_po"];

#[derive(Template)]
#[template(path = "flow/header.stil", escape = "none")]
struct Header<'a> {
    name: &'a str,
    clock: &'a str,
    controls: Vec<&'a str>,
    channels_in: &'a [String],
    channels_out: &'a [String],
    inputs: Vec<String>,
    /// The outputs that are not inputs too.
    outputs: Vec<String>,
    bidirectional: Vec<String>,
    has_low_pulses: bool,
    /// The design's inputs outside a capture.
    at_rest: String,
    /// The name and control levels of each procedure that shifts.
    procedures: Vec<(String, String)>,
    tables: Vec<Waveform>,
}

pub struct StilWriter<'a> {
    hardware: &'a Hardware,
    levels: &'a BTreeMap<Control, String>,
    sink: Sink,
    inputs: Vec<Channel>,
    outputs: Vec<Channel>,
    /// The control values of the current run.
    control: Control,
    /// The input channels that the tester repeats in the current run.
    replayed: u64,
    /// For each of the design's outputs, its place among the inputs if it is bidirectional.
    also_input: Vec<Option<usize>>,
}

struct Channel {
    name: String,
    /// Its waveform characters in the current run.
    run: Vec<u8>,
}

fn procedure_name(control: Control) -> String {
    if let Some(tms) = control.tms {
        return if tms { "tms_high" } else { "tms_low" }.into();
    }
    let mut parts = Vec::new();
    if control.reset {
        parts.push("reset");
    }
    if control.bypass {
        parts.push("bypass");
    }
    if control.update && !control.reset {
        parts.push("feed");
    }
    if control.scan_en {
        parts.push("shift");
    }
    let name = if parts.is_empty() { "idle".into() } else { parts.join("_") };
    if control.extra == 0 { name } else { format!("{name}_{}", control.extra) }
}

pub fn capture_procedure(pace: &Pace) -> &'static str {
    match pace {
        Pace::Slow => "capture",
        Pace::Launch => "fast_launch",
        Pace::Capture => "fast_capture",
    }
}

/// A name that STIL can quote and that nothing else in the file has.
pub fn unique_name(name: &str, taken: &mut HashSet<String>) -> String {
    let mut name = names::quotable(name);
    name.truncate(MAX_NAME);
    while name.is_empty() || taken.contains(&name) {
        name.insert_str(0, "core_");
    }
    taken.insert(name.clone());
    name
}

fn bus_members(name: &str, width: usize) -> Vec<String> {
    (0..width).map(|bit| format!("{name}[{bit}]")).collect()
}

/// What one of the design's inputs is given outside a capture. One that every capture wants at the same
/// value, such as a mode pin, keeps it throughout.
fn value_at_rest(set: &TestSet, pin: usize) -> char {
    if let Some(value) = set.inputs[pin].during_shift {
        return value.into();
    }
    let mut values = set.tests.iter().flat_map(|test| &test.frames).map(|frame| frame.inputs[pin]);
    match values.next() {
        Some(first @ (b'0' | b'1' | b'Z')) if values.all(|value| value == first) => first.into(),
        _ => 'N',
    }
}

/// Adds a cycle to each channel's run. `characters` are for a channel outside `mask`, twice, and then 0 and 1.
fn push_cycle(channels: &mut [Channel], values: u64, mask: u64, characters: &[u8; 4]) {
    for (bit, channel) in channels.iter_mut().enumerate() {
        let index = 2 * (mask >> bit & 1) + (values >> bit & 1);
        channel.run.push(characters[index as usize]);
    }
}

/// Takes back the cycle that was last added, as a character for each channel.
fn pop_cycle(channels: &mut [Channel]) -> String {
    let mut characters = String::new();
    for channel in channels {
        characters.extend(channel.run.pop().map(char::from));
    }
    characters
}

/// The waveform character that drives one of the design's inputs to its value in a frame.
fn drive_character(value: u8) -> char {
    if value == b'X' { 'N' } else { value.into() }
}

/// The waveform character that compares one of the design's outputs with its value in a frame.
fn compare_character(value: u8) -> char {
    match value {
        b'0' => 'L',
        b'1' => 'H',
        b'Z' => 'T',
        _ => 'X',
    }
}

/// The waveform characters of the design's pins in one capture cycle.
pub struct PinCharacters {
    pub inputs: String,
    /// Of the outputs that are not inputs too.
    pub outputs: String,
}

/// `also_input` has, for each output, its place among the inputs if it is bidirectional.
pub fn pin_characters(frame: &Frame, also_input: &[Option<usize>]) -> PinCharacters {
    let mut driven: Vec<char> = frame.inputs.iter().copied().map(drive_character).collect();
    let mut compared = String::new();
    for (&value, &input) in frame.outputs.iter().zip(also_input) {
        match input {
            None => compared.push(compare_character(value)),
            // A pin that the tester drives in this cycle cannot be compared too.
            Some(pin) if value != b'X' && b"XZ".contains(&frame.inputs[pin]) => driven[pin] = compare_character(value),
            Some(_) => {}
        }
    }
    PinCharacters { inputs: String::from_iter(driven), outputs: compared }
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
        let channels_in = bus_members(&ports.channel_in, tester.channels);
        let channels_out = bus_members(&ports.channel_out, tester.output_channels);

        let mut taken = HashSet::from(GROUPS.map(String::from));
        taken.insert(ports.clock.clone());
        taken.extend(hardware.control_pins().into_iter().map(String::from));
        taken.extend(channels_in.iter().chain(&channels_out).cloned());
        let places: HashMap<&str, usize> = set.inputs.iter().map(|input| input.name.as_str()).zip(0..).collect();
        let also_input: Vec<Option<usize>> =
            set.outputs.iter().map(|name| places.get(name.as_str()).copied()).collect();
        let mut renamed = Vec::new();
        let mut pin_name = |name: &str| {
            let unique = unique_name(name, &mut taken);
            if unique != name {
                renamed.push(format!("{} is {}", quoted(name), quoted(&unique)));
            }
            unique
        };
        let inputs: Vec<String> = set.inputs.iter().map(|input| pin_name(&input.name)).collect();
        let only_outputs = set.outputs.iter().filter(|name| !places.contains_key(name.as_str()));
        let outputs = only_outputs.map(|name| pin_name(name)).collect();
        if !renamed.is_empty() {
            progress::warn(&format!(
                "in {stem}.stil, pins whose names are taken or cannot be quoted are renamed: {}",
                renamed.join(", ")
            ));
        }
        let at_rest: String = (0..set.inputs.len()).map(|pin| value_at_rest(set, pin)).collect();
        let mut frames = set.tests.iter().flat_map(|test| &test.frames);
        let header = Header {
            name,
            clock: &ports.clock,
            controls: hardware.control_pins(),
            channels_in: &channels_in,
            channels_out: &channels_out,
            bidirectional: also_input.iter().flatten().map(|&pin| inputs[pin].clone()).collect(),
            has_low_pulses: at_rest.as_bytes().contains(&LOW_PULSE)
                || frames.any(|frame| frame.inputs.contains(&LOW_PULSE)),
            inputs,
            outputs,
            at_rest,
            tables: tester.timing().waveforms(),
            procedures: levels.iter().map(|(&control, levels)| (procedure_name(control), levels.clone())).collect(),
        };
        let mut sink = staging.create(&format!("patterns/{stem}.stil"))?;
        sink.write(render(&header))?;

        let channel = |name| Channel { name, run: Vec::new() };
        Ok(Self {
            hardware,
            levels,
            sink,
            inputs: channels_in.into_iter().map(channel).collect(),
            outputs: channels_out.into_iter().map(channel).collect(),
            control: Control::RESET,
            replayed: 0,
            also_input,
        })
    }

    fn run_length(&self) -> usize {
        self.inputs[0].run.len()
    }

    fn push(&mut self, step: &TracedCycle) {
        let data = step.cycle.data;
        self.replayed |= data.replayed;
        push_cycle(&mut self.inputs, data.value, data.driven(), b"NN01");
        push_cycle(&mut self.outputs, step.outputs.values, step.outputs.known, b"XXLH");
    }

    /// Writes the current run as one call.
    fn flush(&mut self) -> Result<()> {
        if self.run_length() == 0 {
            return Ok(());
        }
        if self.replayed != 0 {
            let bits = (0..self.inputs.len()).filter(|bit| self.replayed >> bit & 1 == 1);
            let names: Vec<&str> = bits.map(|bit| self.inputs[bit].name.as_str()).collect();
            self.sink.write(format!("  Ann {{* repeat from the load before: {} *}}\n", names.join(" ")))?;
            self.replayed = 0;
        }
        self.sink.write(format!("  Call \"{}\" {{\n", procedure_name(self.control)))?;
        for Channel { name, run } in self.inputs.iter_mut().chain(&mut self.outputs) {
            for part in [b"    \"", name.as_bytes(), b"\"=", &run[..], b";\n"] {
                self.sink.write(part)?;
            }
            run.clear();
        }
        self.sink.write("  }\n")
    }

    /// A cycle that captures no pattern.
    pub fn cycle(&mut self, step: &TracedCycle) -> Result<()> {
        let control = self.hardware.as_driven(step.cycle.control);
        if control != self.control || self.run_length() == MAX_RUN {
            self.flush()?;
        }
        self.control = control;
        self.push(step);
        Ok(())
    }

    /// A capture cycle. The first of a pattern has the pattern's number.
    pub fn capture(&mut self, step: &TracedCycle, number: Option<usize>, frame: &Frame, pace: Pace) -> Result<()> {
        self.flush()?;
        self.push(step);
        let scan_in = pop_cycle(&mut self.inputs);
        let scan_out = pop_cycle(&mut self.outputs);
        let control = &self.levels[&self.hardware.as_driven(step.cycle.control)];
        let label = number.map_or(String::new(), |number| format!("\"pattern {number}\": "));
        let procedure = capture_procedure(&pace);

        let mut call =
            format!(r#"  {label}Call "{procedure}" {{ "_control"={control}; "_si"={scan_in}; "_so"={scan_out};"#);
        let pins = pin_characters(frame, &self.also_input);
        if !pins.inputs.is_empty() {
            call += &format!(r#" "_pi"={};"#, pins.inputs);
        }
        if !pins.outputs.is_empty() {
            call += &format!(r#" "_po"={};"#, pins.outputs);
        }
        self.sink.write(call + " }\n")
    }

    pub fn finish(mut self) -> Result<()> {
        self.flush()?;
        self.sink.write("}\n")?;
        self.sink.finish()
    }
}
