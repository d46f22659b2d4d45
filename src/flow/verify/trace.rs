//! What the golden model saw in each cycle, kept so that the writers need not run it again.
//!
//! A cycle takes a few bytes and a bit for each chain. That is a bit for each cell of each pattern, which is too
//! much to hold for a large test, so a long trace goes to a temporary file.

use std::borrow::Cow;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::sync::Mutex;

use tempfile::SpooledTempFile;

use crate::block::decompressor::Action;
use crate::block::hardware::Hardware;
use crate::block::model::{self, Outputs, ShiftPower, Step};
use crate::block::program::{Cycle, Program};
use crate::gf2::Row;
use crate::patterns::{Pattern, TestSet};
use crate::support::error::{Error, Result};

/// Little beside the memory of a test that fills it, and enough for most tests never to touch the disk.
const BYTES_IN_MEMORY: usize = 4 << 20;

/// An action is kept as its place in this list.
const ACTIONS: [Action; 3] = [Action::Hold, Action::Capture, Action::Shift];

/// A program that has passed in the golden model.
pub struct Trace<'a> {
    pub hardware: &'a Hardware,
    pub program: Cow<'a, Program>,
    pub patterns: &'a [Pattern],
    pub power: ShiftPower,
    records: Mutex<SpooledTempFile>,
}

/// One cycle, as it stands just before the clock edge.
pub struct TracedCycle<'a> {
    pub cycle: &'a Cycle,
    /// The input channels as driven, with noise on those that the tester does not store.
    pub driven: u64,
    pub action: Action,
    /// The chains' scan-ins.
    pub heads: &'a Row,
    pub outputs: Outputs,
}

impl<'a> Trace<'a> {
    /// Fails if the program does not apply each cube of its patterns.
    pub(super) fn record(
        hardware: &'a Hardware,
        program: Cow<'a, Program>,
        set: &TestSet,
        patterns: &'a [Pattern],
    ) -> Result<Self> {
        assert_eq!(program.is_framed(), hardware.sequencer.is_some(), "a program is framed before it is verified");
        let mut records = BufWriter::new(SpooledTempFile::new(BYTES_IN_MEMORY));
        let power = model::replay(hardware, &program, set, patterns, |step, _| {
            write_cycle(&mut records, hardware, step).map_err(cannot_keep)
        })?;
        let records = records.into_inner().map_err(|error| cannot_keep(error.into_error()))?;
        Ok(Self { hardware, program, patterns, power, records: Mutex::new(records) })
    }

    /// Shows `observe` every cycle, with the number of the pattern that it applies, if it does.
    pub fn play(&self, mut observe: impl FnMut(&TracedCycle, Option<usize>) -> Result<()>) -> Result<()> {
        let mut file = self.records.lock().expect("no reader of the trace has panicked");
        file.rewind().map_err(cannot_keep)?;
        let mut records = BufReader::new(&mut *file);
        let mut heads = Row::zero(self.hardware.scan.chains());
        let mut applications = self.program.applications.iter().enumerate().peekable();
        for (at, cycle) in self.program.cycles.iter().enumerate() {
            let traced = read_cycle(&mut records, self.hardware, cycle, &mut heads).map_err(cannot_keep)?;
            let applied = applications.next_if(|(_, application)| application.capture == at);
            observe(&traced, applied.map(|(number, _)| number))?;
        }
        Ok(())
    }
}

fn cannot_keep(error: io::Error) -> Error {
    let cause = format!("cannot keep the test's expected values in a temporary file: {error}");
    Error::new(cause, "free some space, or set TMPDIR to a folder that has it").in_file(&std::env::temp_dir())
}

fn write_cycle(records: &mut impl Write, hardware: &Hardware, step: &Step) -> io::Result<()> {
    let tester = &hardware.tester;
    let action = ACTIONS.iter().position(|&action| action == step.action).expect("every action is listed");
    write_bits(records, &[action as u64], u8::BITS as usize)?;
    write_bits(records, &[step.driven], tester.channels)?;
    write_bits(records, &[step.outputs.values], tester.output_channels)?;
    write_bits(records, &[step.outputs.known], tester.output_channels)?;
    write_bits(records, step.heads.words(), hardware.scan.chains())
}

fn read_cycle<'a>(
    records: &mut impl Read,
    hardware: &Hardware,
    cycle: &'a Cycle,
    heads: &'a mut Row,
) -> io::Result<TracedCycle<'a>> {
    let tester = &hardware.tester;
    let action = ACTIONS[read_word(records, u8::BITS as usize)? as usize];
    let driven = read_word(records, tester.channels)?;
    let values = read_word(records, tester.output_channels)?;
    let known = read_word(records, tester.output_channels)?;
    let chains = hardware.scan.chains();
    for (word, first) in heads.words_mut().iter_mut().zip((0..chains).step_by(64)) {
        *word = read_word(records, chains - first)?;
    }
    Ok(TracedCycle { cycle, driven, action, heads, outputs: Outputs { values, known } })
}

/// Writes the bytes that hold the low `count` bits of `words`.
fn write_bits(records: &mut impl Write, words: &[u64], count: usize) -> io::Result<()> {
    for (word, first) in words.iter().zip((0..count).step_by(64)) {
        records.write_all(&word.to_le_bytes()[..bytes_of_word(count - first)])?;
    }
    Ok(())
}

fn read_word(records: &mut impl Read, bits_left: usize) -> io::Result<u64> {
    let mut bytes = [0; 8];
    records.read_exact(&mut bytes[..bytes_of_word(bits_left)])?;
    Ok(u64::from_le_bytes(bytes))
}

fn bytes_of_word(bits_left: usize) -> usize {
    bits_left.min(64).div_ceil(8)
}
