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
use crate::gf2::{Row, low_mask};
use crate::patterns::{Pattern, TestSet};
use crate::support::error::{Error, Result};

/// Little beside the memory of a test that fills it, and enough for most tests never to touch the disk.
const BYTES_IN_MEMORY: usize = 4 << 20;
/// The rest goes to the file, and comes back, in pieces of this size.
const BUFFER_BYTES: usize = 128 << 10;

/// An action is kept as its place in this list.
const ACTIONS: [Action; 3] = [Action::Hold, Action::Capture, Action::Shift];
const ACTION_BITS: usize = 2;
const WORD_BYTES: usize = size_of::<u64>();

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
        let mut records = BufWriter::with_capacity(BUFFER_BYTES, SpooledTempFile::new(BYTES_IN_MEMORY));
        let mut record = Record::new(hardware);
        let power = model::replay(hardware, &program, set, patterns, |step, _| {
            record.write(&mut records, hardware, step).map_err(cannot_keep)
        })?;
        let records = records.into_inner().map_err(|error| cannot_keep(error.into_error()))?;
        Ok(Self { hardware, program, patterns, power, records: Mutex::new(records) })
    }

    /// Shows `observe` every cycle, with the number of the pattern that it applies, if it does.
    pub fn play(&self, mut observe: impl FnMut(&TracedCycle, Option<usize>) -> Result<()>) -> Result<()> {
        let mut file = self.records.lock().expect("no reader of the trace has panicked");
        file.rewind().map_err(cannot_keep)?;
        let mut records = BufReader::with_capacity(BUFFER_BYTES, &mut *file);
        let mut record = Record::new(self.hardware);
        let mut heads = Row::zero(self.hardware.scan.chains());
        let mut applications = self.program.applications.iter().enumerate().peekable();
        for (at, cycle) in self.program.cycles.iter().enumerate() {
            let traced = record.read(&mut records, self.hardware, cycle, &mut heads).map_err(cannot_keep)?;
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

/// The bytes of one cycle. Its fields are copied a whole word at a time, so it has a word to spare at the end.
struct Record {
    bytes: Vec<u8>,
    /// Where the next field begins.
    at: usize,
}

impl Record {
    fn new(hardware: &Hardware) -> Self {
        let tester = &hardware.tester;
        let fields =
            [ACTION_BITS, tester.channels, tester.output_channels, tester.output_channels, hardware.scan.chains()];
        let length: usize = fields.iter().map(|bits| bits.div_ceil(8)).sum();
        Self { bytes: vec![0; length + WORD_BYTES], at: 0 }
    }

    fn write(&mut self, records: &mut impl Write, hardware: &Hardware, step: &Step) -> io::Result<()> {
        let tester = &hardware.tester;
        let action = ACTIONS.iter().position(|&action| action == step.action).expect("every action is listed");
        self.at = 0;
        self.put(action as u64, ACTION_BITS);
        self.put(step.driven, tester.channels);
        self.put(step.outputs.values, tester.output_channels);
        self.put(step.outputs.known, tester.output_channels);
        for (at, &word) in step.heads.words().iter().enumerate() {
            self.put(word, hardware.scan.chains() - 64 * at);
        }
        records.write_all(&self.bytes[..self.at])
    }

    fn read<'a>(
        &mut self,
        records: &mut impl Read,
        hardware: &Hardware,
        cycle: &'a Cycle,
        heads: &'a mut Row,
    ) -> io::Result<TracedCycle<'a>> {
        let tester = &hardware.tester;
        let length = self.bytes.len() - WORD_BYTES;
        records.read_exact(&mut self.bytes[..length])?;
        self.at = 0;
        let action = ACTIONS[self.take(ACTION_BITS) as usize];
        let driven = self.take(tester.channels);
        let values = self.take(tester.output_channels);
        let known = self.take(tester.output_channels);
        for (at, word) in heads.words_mut().iter_mut().enumerate() {
            *word = self.take(hardware.scan.chains() - 64 * at);
        }
        Ok(TracedCycle { cycle, driven, action, heads, outputs: Outputs { values, known } })
    }

    /// Keeps the bytes that hold so many low bits of a word, or all of it.
    fn put(&mut self, word: u64, bits: usize) {
        self.bytes[self.at..][..WORD_BYTES].copy_from_slice(&word.to_le_bytes());
        self.at += bits.div_ceil(8).min(WORD_BYTES);
    }

    fn take(&mut self, bits: usize) -> u64 {
        let word = u64::from_le_bytes(*self.bytes[self.at..].first_chunk().expect("there is a word to spare"));
        let length = bits.div_ceil(8).min(WORD_BYTES);
        self.at += length;
        word & low_mask(8 * length)
    }
}
