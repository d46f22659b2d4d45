//! Writes a controller that plays the whole test from a ROM, and a testbench for it on the chip.
//!
//! The control pins are run-length coded: a *run* is some cycles in a row that are alike. The runs up to a
//! pattern's capture form a *sequence*, and the test is a list of *steps*, each of which repeats a sequence.
//! Pseudo-random patterns thus take one step. Two more ROMs hold the seeds and the expected signatures.

use std::collections::HashMap;

use askama::Template;

use super::chip_files::ChipFiles;
use super::folder::Staging;
use crate::block::hardware::Hardware;
use crate::block::model;
use crate::block::program::Control;
use crate::flow::Build;
use crate::gf2::{bit_length, low_mask};
use crate::patterns::TestSet;
use crate::support::error::Result;
use crate::support::verilog::render;

/// What the controller does in one cycle.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct ControlWord {
    pins: Control,
    feeds_seed: bool,
    checks_signature: bool,
}

#[derive(PartialEq, Eq, Hash)]
struct Run {
    word: ControlWord,
    cycles: usize,
}

struct Step {
    /// The address of its sequence in the ROM of runs.
    first_run: usize,
    repeats: usize,
}

/// The whole test as the golden model runs it. Seeds and signatures are in binary, a word for each cycle.
#[derive(Default)]
struct Recording {
    sequences: Vec<Vec<Run>>,
    seeds: Vec<String>,
    signatures: Vec<String>,
}

struct Rom {
    name: &'static str,
    /// Each entry in binary, all of one width.
    words: Vec<String>,
}

impl Rom {
    fn width(&self) -> usize {
        self.words[0].len()
    }

    /// Enough to point past the last word.
    fn address_bits(&self) -> usize {
        bit_length(self.words.len())
    }
}

#[derive(Template)]
#[template(path = "rtl/bist.v", escape = "none")]
struct Controller<'a> {
    hardware: &'a Hardware,
    /// Steps, runs, seeds and signatures.
    roms: [Rom; 4],
    repeat_bits: usize,
    length_bits: usize,
    idle: String,
}

#[derive(Template)]
#[template(path = "tb/bist_tb.v", escape = "none")]
struct Testbench<'a> {
    hardware: &'a Hardware,
    chip: &'a ChipFiles<'a>,
    cycles: usize,
}

/// Gives the bits of the ROM.
pub fn write(staging: &Staging, build: &Build, chip: &ChipFiles, set: &TestSet) -> Result<usize> {
    let hardware = &build.hardware;
    let controller = Controller::new(hardware, record(build, set)?);
    let testbench = Testbench { hardware, chip, cycles: build.program.cycles.len() };
    staging.write(&format!("chip/{}_bist.v", hardware.name), render(&controller))?;
    staging.write(&format!("tb/{}_bist_tb.v", hardware.name), render(&testbench))?;
    Ok(controller.roms.iter().map(|rom| rom.words.len() * rom.width()).sum())
}

fn record(build: &Build, set: &TestSet) -> Result<Recording> {
    let Build { hardware, program, patterns, .. } = build;
    let inputs = hardware.tester.channels;
    let outputs = hardware.tester.output_channels;
    let mut recording = Recording::default();
    let mut sequence: Vec<Run> = Vec::new();
    model::replay(hardware, program, set, patterns, |step, applied| {
        let word = ControlWord {
            pins: step.cycle.control,
            feeds_seed: step.cycle.data.driven() != 0,
            checks_signature: step.outputs.known == low_mask(outputs),
        };
        if word.feeds_seed {
            recording.seeds.push(format!("{:0inputs$b}", step.driven));
        }
        if word.checks_signature {
            recording.signatures.push(format!("{:0outputs$b}", step.outputs.values));
        }
        match sequence.last_mut() {
            Some(run) if run.word == word => run.cycles += 1,
            _ => sequence.push(Run { word, cycles: 1 }),
        }
        if applied.is_some() {
            recording.sequences.push(std::mem::take(&mut sequence));
        }
        Ok(())
    })?;
    // The last unload.
    recording.sequences.push(sequence);
    Ok(recording)
}

impl<'a> Controller<'a> {
    fn new(hardware: &'a Hardware, recording: Recording) -> Self {
        let Recording { sequences, seeds, signatures } = recording;
        let length_bits = bit_length(sequences.iter().flatten().map(|run| run.cycles).max().unwrap_or(1));

        // Each different sequence is stored once.
        let mut addresses: HashMap<&[Run], usize> = HashMap::new();
        let mut run_words = Vec::new();
        let mut steps = Vec::new();
        for equal in sequences.chunk_by(|a, b| a == b) {
            let sequence = &equal[0][..];
            if !addresses.contains_key(sequence) {
                addresses.insert(sequence, run_words.len());
                run_words.extend(sequence_words(hardware, sequence, length_bits));
            }
            steps.push(Step { first_run: addresses[sequence], repeats: equal.len() });
        }

        let address_bits = bit_length(run_words.len());
        let repeat_bits = bit_length(steps.iter().map(|step| step.repeats).max().unwrap_or(1));
        let step_word = |step: &Step| format!("{:0address_bits$b}{:0repeat_bits$b}", step.first_run, step.repeats - 1);
        let roms = [
            Rom { name: "step", words: steps.iter().map(step_word).collect() },
            Rom { name: "run", words: run_words },
            Rom { name: "seed", words: seeds },
            Rom { name: "signature", words: signatures },
        ];
        Self { hardware, roms, repeat_bits, length_bits, idle: hardware.control_levels(Control::RESET) }
    }
}

/// The ROM's word for each run of a sequence.
fn sequence_words(hardware: &Hardware, sequence: &[Run], length_bits: usize) -> Vec<String> {
    let mut words = Vec::new();
    for (index, Run { word, cycles }) in sequence.iter().enumerate() {
        let levels = hardware.control_levels(word.pins);
        let feeds = u8::from(word.feeds_seed);
        let checks = u8::from(word.checks_signature);
        let is_last = u8::from(index + 1 == sequence.len());
        words.push(format!("{levels}{feeds}{checks}{is_last}{:0length_bits$b}", cycles - 1));
    }
    words
}
