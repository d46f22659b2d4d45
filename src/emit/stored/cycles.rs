//! Reads the program back: its pins from the tester's file, and what that leaves out from the testbench's.

use super::file::{StoredFolder, damaged, hex, words};
use crate::block::hardware::Hardware;
use crate::block::model;
use crate::block::program::{Application, Control, Cycle, Data, Program};
use crate::emit::vectors::{action_code, vector_header};
use crate::flow::Build;
use crate::patterns::TestSet;
use crate::support::error::Result;
use crate::support::text::Lines;

pub const VECTORS_FILE: &str = "patterns/tester.vec";
const EXPECTED_FILE: &str = "tb/tester.hex";
const TIMING_FILE: &str = "tb/patterns.hex";

/// What a line of the testbench's file begins with.
struct Expected {
    action: u8,
    driven: u64,
    outputs: u64,
}

impl Expected {
    fn next(lines: &mut Lines) -> Result<Self> {
        lines.advance()?;
        Self::parse(lines.text()).ok_or_else(|| damaged(lines))
    }

    fn parse(line: &[u8]) -> Option<Self> {
        let mut words = words(line);
        Some(Self { action: words.next()?[0], driven: hex(words.next()?)?, outputs: hex(words.next()?)? })
    }
}

pub fn read(folder: &StoredFolder, hardware: &Hardware) -> Result<Program> {
    let mut vectors = folder.open(VECTORS_FILE)?;
    let mut expected = folder.open(EXPECTED_FILE)?;
    let mut timing = folder.open(TIMING_FILE)?;
    for line in vector_header(hardware).lines() {
        if !vectors.advance()? || vectors.text() != line.as_bytes() {
            return Err(damaged(&vectors));
        }
    }
    let operations = hardware.operations_by_levels();
    let mut program = Program::default();
    while vectors.advance()? {
        let driven = Expected::next(&mut expected)?.driven;
        let mut fields = words(vectors.text());
        let control = fields.next().and_then(|levels| operations.get(levels));
        let data = fields.next().and_then(|bits| parse_data(bits, driven, hardware.tester.channels));
        let (Some(&control), Some(data)) = (control, data) else { return Err(damaged(&vectors)) };
        if fields.nth(1) == Some(b"apply") {
            timing.advance()?;
            let application = parse_application(timing.text(), program.cycles.len(), hardware);
            program.applications.push(application.ok_or_else(|| damaged(&timing))?);
        }
        program.cycles.push(Cycle { control, data });
    }
    let is_cut_short = expected.advance()? || program.applications.is_empty();
    if is_cut_short || !hardware.read_frames(&mut program.cycles) {
        return Err(folder.damaged(VECTORS_FILE));
    }
    for application in &mut program.applications {
        let Control { bypass, .. } = program.cycles[application.capture].control;
        application.bypassed = bypass;
    }
    Ok(program)
}

/// The values are those that the testbench has as `driven`, with which the stored bits must agree.
fn parse_data(bits: &[u8], driven: u64, channels: usize) -> Option<Data> {
    if bits.len() != channels {
        return None;
    }
    let mut data = Data::default();
    for (channel, &bit) in bits.iter().rev().enumerate() {
        match bit {
            b'-' => {}
            b'=' => data.replayed |= 1 << channel,
            _ if bit == b'0' + (driven >> channel & 1) as u8 => data.stored |= 1 << channel,
            _ => return None,
        }
    }
    data.value = driven & data.driven();
    Some(data)
}

/// None unless it is of a pattern that is captured in this cycle. Any further captures are counted later.
fn parse_application(line: &[u8], cycle: usize, hardware: &Hardware) -> Option<Application> {
    let mut numbers = words(line).map(|word| usize::try_from(hex(word)?).ok());
    let replay_from = numbers.next()??;
    let begin = numbers.next()??;
    let capture = numbers.next()??;
    let fits = capture == cycle && replay_from <= begin && (hardware.tester.input_pipeline..=capture).contains(&begin);
    fits.then_some(Application { begin, capture, captures: 1, replay_from, bypassed: false, pins: Vec::new() })
}

/// Fails unless the test, as it was read, does in the golden model what it did when it was written.
pub fn check(folder: &StoredFolder, build: &Build, set: &TestSet) -> Result<()> {
    let mut lines = folder.open(EXPECTED_FILE)?;
    let replayed = model::replay(&build.hardware, &build.program, set, &build.patterns, |step, _| {
        let expected = Expected::next(&mut lines)?;
        let wrong_outputs = (expected.outputs ^ step.outputs.values) & step.outputs.known;
        if expected.action == action_code(step.action) && wrong_outputs == 0 { Ok(()) } else { Err(damaged(&lines)) }
    });
    match replayed {
        Ok(_) => Ok(()),
        Err(_) => Err(damaged(&lines)),
    }
}
