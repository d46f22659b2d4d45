//! Writes a controller that plays the whole test from a ROM, and a testbench for it on the chip.
//!
//! The control pins are stored as *runs* of equal cycles, the runs of one pattern form a *wave*, and the
//! test is a list of *steps*, each of which repeats a wave. Pseudo-random patterns thus take one step.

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

/// A cycle's control pins, whether it takes a seed word, and whether it checks a signature word.
type Beat = (Control, bool, bool);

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
    let Build { hardware, program, patterns, .. } = build;
    let (inputs, outputs) = (hardware.tester.channels, hardware.tester.output_channels);
    let (mut waves, mut wave, mut seeds, mut signatures) =
        (Vec::new(), Vec::<(Beat, usize)>::new(), Vec::new(), Vec::new());
    model::replay(hardware, program, set, patterns, |step, applied| {
        let beat = (step.cycle.control, step.cycle.data.driven() != 0, step.outputs.known == low_mask(outputs));
        seeds.extend(beat.1.then(|| format!("{:0inputs$b}", step.driven)));
        signatures.extend(beat.2.then(|| format!("{:0outputs$b}", step.outputs.values)));
        match wave.last_mut() {
            Some((last, length)) if *last == beat => *length += 1,
            _ => wave.push((beat, 1)),
        }
        waves.extend(applied.map(|_| std::mem::take(&mut wave)));
        Ok(())
    })?;
    waves.push(wave);

    let length_bits = bit_length(waves.iter().flatten().map(|run| run.1).max().unwrap_or(1));
    let (mut runs, mut starts, mut steps) = (Vec::new(), HashMap::new(), Vec::new());
    for equal in waves.chunk_by(|a, b| a == b) {
        let wave = &equal[0];
        let start = *starts.entry(wave).or_insert_with(|| {
            runs.extend(wave.iter().zip(1..).map(|(&((control, feeds, checks), length), number)| {
                let [feeds, checks, is_last] = [feeds, checks, number == wave.len()].map(u8::from);
                format!("{}{feeds}{checks}{is_last}{:0length_bits$b}", hardware.control_levels(control), length - 1)
            }));
            runs.len() - wave.len()
        });
        steps.push((start, equal.len()));
    }
    let (start_bits, repeat_bits) =
        (bit_length(runs.len()), bit_length(steps.iter().map(|step| step.1).max().unwrap_or(1)));
    let steps =
        steps.iter().map(|(start, count)| format!("{start:0start_bits$b}{:0repeat_bits$b}", count - 1)).collect();
    let roms = [("step", steps), ("run", runs), ("seed", seeds), ("signature", signatures)]
        .map(|(name, words)| Rom { name, words });
    let bits = roms.iter().map(|rom| rom.words.len() * rom.width()).sum();

    let (name, idle) = (&hardware.name, hardware.control_levels(Control::RESET));
    staging.write(
        &format!("chip/{name}_bist.v"),
        render(&Controller { hardware, roms, repeat_bits, length_bits, idle }),
    )?;
    staging
        .write(&format!("tb/{name}_bist_tb.v"), render(&Testbench { hardware, chip, cycles: program.cycles.len() }))?;
    Ok(bits)
}
