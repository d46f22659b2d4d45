//! Writes patterns as plain scan in STIL, with the procedures and groups that ATPG tools give their own.

use std::collections::{HashMap, HashSet};

use askama::Template;

use super::Subject;
use super::chain::{Cells, Chain, Characters};
use crate::emit::folder::Sink;
use crate::emit::stil::{pin_characters, unique_name};
use crate::flow::Uncompressed;
use crate::patterns::{self, ChainPins, Cube, Frame, ScanControl, ScanPins, opposite, resting_level};
use crate::support::error::Result;
use crate::support::names::quotable;
use crate::support::verilog::render;

/// Some readers take no repeats in scan data. So only a test of more bits than this, whose file would otherwise
/// grow by as many bytes, has them for its unknown unloads.
const MAX_SPELLED_BITS: usize = 1 << 26;
/// The signal groups of the header, whose names no pin may take.
const GROUPS: [&str; 4] = ["_si", "_so", "_pi", "_po"];

#[derive(Template)]
#[template(path = "flow/loaded.stil", escape = "none")]
struct Header<'a> {
    name: &'a str,
    design: &'a Uncompressed,
    chains: &'a [Chain],
    scan_ins: Vec<&'a String>,
    scan_outs: Vec<&'a String>,
    clocks: &'a [String],
    /// The clocks, the scan enables, and then the design's own.
    inputs: &'a [String],
    /// The scan-outs and then the design's own, less those that are inputs too.
    outputs: Vec<&'a String>,
    bidirectional: Vec<&'a String>,
    /// The inputs in a shift, and just before the first.
    shifting: String,
    resting: String,
}

impl Header<'_> {
    /// A chain's cells from its scan-in, with `!` for each inversion on the way.
    fn cells(&self, chain: &Chain) -> String {
        let mut text = String::new();
        let mut is_inverted = false;
        for (&column, &cell_is_inverted) in chain.cells.columns.iter().zip(&chain.cells.inverted) {
            let mark = if cell_is_inverted == is_inverted { "" } else { " !" };
            text.extend([mark, "\n      \"", self.name, ".", &self.design.cell_name(column), "\""]);
            is_inverted = cell_is_inverted;
        }
        if chain.is_inverting == is_inverted { text } else { text + " !" }
    }
}

pub struct PlainStil {
    sink: Sink,
    chains: Vec<Chain>,
    width: usize,
    /// The clocks and the scan enables in a capture, and an `X` for each scan-out that is among the outputs.
    capturing: String,
    unstrobed: String,
    /// For each of the design's outputs, its place among the inputs if it is bidirectional.
    also_input: Vec<Option<usize>>,
    /// The lines of an unload of which nothing is known.
    unknown_unload: Vec<u8>,
    /// Room for the lines of one load or unload.
    text: Vec<u8>,
    /// The patterns so far, and the response to the last.
    count: usize,
    response: Cube,
}

/// The pattern file's own pins of scan, and made-up ones where it names none.
fn scan_pins(subject: &Subject, chains: usize) -> ScanPins {
    let mut pins = if subject.set.has_own_chains() { subject.set.scan_pins.clone() } else { ScanPins::default() };
    for chain in pins.chains.len()..chains {
        pins.chains.push(ChainPins {
            name: format!("chain_{chain}"),
            scan_in: format!("scan_in_{chain}"),
            scan_out: None,
        });
    }
    if pins.clocks.is_empty() {
        pins.clocks.push(ScanControl { name: "scan_clock".into(), during_shift: b'P' });
    }
    if pins.enables.is_empty() {
        pins.enables.push(ScanControl { name: "scan_enable".into(), during_shift: b'1' });
    }
    pins
}

/// A scan-out that is also one of the design's `inputs` keeps its name.
fn chains(design: &Uncompressed, pins: &[ChainPins], inputs: &[String], taken: &mut HashSet<String>) -> Vec<Chain> {
    let mut chains = Vec::new();
    let mut columns = design.columns.iter();
    for (number, (chain, pins)) in design.chains.iter().zip(pins).enumerate() {
        let cells = Cells::new(columns.by_ref().take(chain.inverted.len()).copied().collect(), chain.inverted.clone());
        let scan_out = match &pins.scan_out {
            Some(name) if inputs.contains(name) => name.clone(),
            Some(name) => unique_name(name, taken),
            None => unique_name(&format!("scan_out_{number}"), taken),
        };
        let scan_in = unique_name(&pins.scan_in, taken);
        chains.push(Chain { name: quotable(&pins.name), scan_in, scan_out, cells, is_inverting: chain.inverting });
    }
    chains
}

fn unknown_unload(chains: &[Chain], is_spelled: bool) -> Vec<u8> {
    let mut text = Vec::new();
    for chain in chains {
        let data = if is_spelled { "X".repeat(chain.cells.len()) } else { format!("\\r{} X", chain.cells.len()) };
        push_line(&mut text, &chain.scan_out, |text| text.extend(data.bytes()));
    }
    text
}

impl PlainStil {
    pub fn new(mut sink: Sink, subject: &Subject, design: Uncompressed, patterns: usize) -> Result<Self> {
        let pins = scan_pins(subject, design.chains.len());
        let places: HashMap<&String, usize> = subject.inputs.iter().map(|input| &input.name).zip(0..).collect();
        let also_input: Vec<Option<usize>> = subject.outputs.iter().map(|name| places.get(name).copied()).collect();

        let mut taken = HashSet::from(GROUPS.map(String::from));
        let own_inputs: Vec<String> = subject.inputs.iter().map(|input| unique_name(&input.name, &mut taken)).collect();
        let only_outputs = subject.outputs.iter().filter(|name| !places.contains_key(name));
        let own_outputs: Vec<String> = only_outputs.map(|name| unique_name(name, &mut taken)).collect();
        let controls = pins.clocks.iter().chain(&pins.enables);
        let mut inputs: Vec<String> = controls.clone().map(|pin| unique_name(&pin.name, &mut taken)).collect();
        inputs.extend_from_slice(&own_inputs);
        let chains = chains(&design, &pins.chains, &own_inputs, &mut taken);

        let scan_outs: Vec<&String> = chains.iter().map(|chain| &chain.scan_out).collect();
        let (mut bidirectional, mut outputs): (Vec<&String>, Vec<&String>) =
            scan_outs.iter().partition(|name| own_inputs.contains(name));
        let unstrobed = "X".repeat(outputs.len());
        outputs.extend(&own_outputs);
        bidirectional.extend(also_input.iter().flatten().map(|&pin| &own_inputs[pin]));
        let held = subject.inputs.iter().map(|input| input.during_shift.unwrap_or(b'N'));
        let shifting: Vec<u8> = controls.clone().map(|pin| pin.during_shift).chain(held).collect();
        sink.write(render(&Header {
            name: subject.name,
            design: &design,
            chains: &chains,
            scan_ins: chains.iter().map(|chain| &chain.scan_in).collect(),
            scan_outs,
            clocks: &inputs[..pins.clocks.len()],
            inputs: &inputs,
            outputs,
            bidirectional,
            shifting: shifting.iter().copied().map(char::from).collect(),
            resting: shifting.iter().map(|&value| char::from(resting_level(value))).collect(),
        }))?;

        let width = design.columns.len();
        Ok(Self {
            sink,
            unknown_unload: unknown_unload(&chains, width * patterns <= MAX_SPELLED_BITS),
            text: Vec::new(),
            chains,
            width,
            capturing: controls.map(|pin| char::from(opposite(pin.during_shift))).collect(),
            unstrobed,
            also_input,
            count: 0,
            response: Cube::default(),
        })
    }

    /// A pattern: its load by column, its capture cycles, and what is known of its response.
    pub fn add(&mut self, row: &[u8], frames: &[Frame], response: Cube) -> Result<()> {
        self.sink.write(format!("  \"pattern {}\": Call \"load_unload\" {{\n", self.count))?;
        if self.count > 0 {
            self.write_unload()?;
        }
        self.text.clear();
        for chain in &self.chains {
            push_line(&mut self.text, &chain.scan_in, |text| chain.cells.push_data(text, row, Characters::DRIVEN));
        }
        self.sink.write(&self.text)?;
        self.sink.write("  }\n")?;
        for (at, frame) in frames.iter().enumerate() {
            let procedure = if at + 1 < frames.len() { "allclock_launch" } else { "allclock_capture" };
            let pins = pin_characters(frame, &self.also_input);
            let mut call = format!(r#"  Call "{procedure}" {{ "_pi"={}{};"#, self.capturing, pins.inputs);
            if !self.unstrobed.is_empty() || !pins.outputs.is_empty() {
                call += &format!(r#" "_po"={}{};"#, self.unstrobed, pins.outputs);
            }
            self.sink.write(call + " }\n")?;
        }
        self.count += 1;
        self.response = response;
        Ok(())
    }

    fn write_unload(&mut self) -> Result<()> {
        if self.response.is_empty() {
            return self.sink.write(&self.unknown_unload);
        }
        let mut row = Vec::new();
        patterns::push_row(&mut row, &self.response, self.width);
        self.text.clear();
        for chain in &self.chains {
            let characters = Characters::COMPARED.inverted_if(chain.is_inverting);
            push_line(&mut self.text, &chain.scan_out, |text| chain.cells.push_data(text, &row, characters));
        }
        self.sink.write(&self.text)
    }

    pub fn finish(mut self) -> Result<()> {
        self.sink.write("  \"last unload\": Call \"load_unload\" {\n")?;
        self.write_unload()?;
        self.sink.write("  }\n}\n")?;
        self.sink.finish()
    }
}

/// Appends the line of one scan pin, whose data `push_data` appends.
fn push_line(text: &mut Vec<u8>, pin: &str, push_data: impl FnOnce(&mut Vec<u8>)) {
    text.extend_from_slice(b"    \"");
    text.extend_from_slice(pin.as_bytes());
    text.extend_from_slice(b"\"=");
    push_data(text);
    text.extend_from_slice(b";\n");
}
