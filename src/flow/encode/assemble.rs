//! Joins loads into a program, with the reset before them and the last unload after.

use super::bypass::Bypass;
use super::observe::observed;
use crate::block::decoder::ScanLoad;
use crate::block::hardware::Hardware;
use crate::block::program::{Application, Control, Cycle, Program};
use crate::gf2::Row;
use crate::patterns::{Pattern, TestSet};
use crate::support::error::{Result, require};

/// A program is held whole, and this many cycles take 4 GiB.
const MAX_CYCLES: usize = 1 << 27;

pub struct Assembler<'a> {
    hardware: &'a Hardware,
    patterns: Vec<Pattern>,
    slices: usize,
    program: Program,
}

impl<'a> Assembler<'a> {
    /// Resets for long enough to fill the input pipeline.
    pub fn new(hardware: &'a Hardware) -> Self {
        let mut assembler =
            Self { hardware, patterns: Vec::new(), slices: hardware.geometry().slices, program: Program::default() };
        assembler.repeat(Control::RESET, 1 + hardware.tester.input_pipeline);
        if hardware.response.depth() > 0 {
            // Known values then leave the chains before the first response does, and clear the compactor.
            assembler.flush(hardware.response.depth());
            assembler.repeat(Control::RESET, 1 + hardware.tester.input_pipeline);
        }
        assembler
    }

    /// The cycles so far.
    pub fn cycles(&self) -> usize {
        self.program.cycles.len()
    }

    /// Adds cycles that apply no pattern.
    pub fn extend(&mut self, cycles: impl IntoIterator<Item = Cycle>) {
        self.program.cycles.extend(cycles);
    }

    pub fn repeat(&mut self, control: Control, cycles: usize) {
        self.program.cycles.extend(std::iter::repeat_n(Cycle::bare(control), cycles));
    }

    /// Adds a load that ends in its first capture cycle, and that relies on the `history` loads before it.
    pub fn add(&mut self, pattern: Pattern, cycles: &[Cycle], history: usize) -> Result<()> {
        let Program { cycles: all, applications } = &mut self.program;
        let begin = all.len();
        require!(
            begin + cycles.len() <= MAX_CYCLES,
            "the test is longer than the limit of {MAX_CYCLES} cycles",
            "use more channels, or a decompressor that leaves fewer cubes to bypass"
        );
        all.extend_from_slice(cycles);
        let replay_from = applications.get(applications.len() - history).map_or(begin, |first| first.begin);
        applications.push(Application {
            begin,
            capture: all.len() - 1,
            captures: pattern.captures,
            replay_from,
            bypassed: cycles[0].control.bypass,
            pins: pattern.pins.clone(),
        });
        self.repeat(Control { bypass: cycles[0].control.bypass, ..Control::CAPTURE }, pattern.captures - 1);
        self.patterns.push(pattern);
        Ok(())
    }

    /// Adds patterns that are all zeros on the scan path. They must come first.
    pub fn add_free(&mut self, patterns: Vec<Pattern>) -> Result<()> {
        let mut cycles = vec![Cycle::bare(Control::SHIFT); self.slices];
        cycles.push(Cycle::bare(Control::CAPTURE));
        for pattern in patterns {
            self.add(pattern, &cycles, 0)?;
        }
        if !self.patterns.is_empty() {
            // A decompressor may begin with an idle cycle, which would capture over the last response.
            self.repeat(Control::SHIFT, self.slices);
            self.repeat(Control::RESET, 1);
        }
        Ok(())
    }

    /// Adds pseudo-random patterns, for which the decompressor runs with no tester bits. They must come first.
    pub fn add_random(&mut self, patterns: Vec<Pattern>) -> Result<()> {
        let mut load = vec![Cycle::bare(Control::SHIFT); self.slices];
        load.push(Cycle::bare(Control::CAPTURE));
        let mut first_load = self.hardware.decompressor.scheme().start(&self.hardware.geometry())?;
        first_load.extend(&load);
        for (history, pattern) in patterns.into_iter().enumerate() {
            self.add(pattern, if history == 0 { &first_load } else { &load }, history)?;
        }
        Ok(())
    }

    /// Shifts the chains at least this often, behind zeros.
    pub fn flush(&mut self, shifts: usize) {
        let hardware = self.hardware;
        if hardware.decoder.is_none() && !hardware.decompressor.kind().can.is_self_timed {
            self.repeat(Control::RESET, 1);
            self.repeat(Control::SHIFT, shifts);
            return;
        }
        // These count the slices of a load for themselves, and not all of those shift the chains.
        for _ in 0..shifts.div_ceil(hardware.scan.longest()) {
            self.repeat(Control::RESET, 1);
            self.repeat(Control::SHIFT, self.slices);
        }
    }

    /// Shifts the latest response out of the chains, and out of a convolutional compactor.
    fn unload(&mut self) {
        let depth = self.hardware.response.depth();
        if depth > 0 {
            self.flush(self.hardware.scan.longest() + depth);
        } else {
            self.repeat(Control::RESET, 1);
            self.repeat(Control::SHIFT, self.slices);
        }
    }

    /// Gets ready for loads through bypass, in which the compactor stands still. The chains hold while the input
    /// pipeline fills, so that the next load's bits lie within it.
    pub fn pause(&mut self) {
        if self.hardware.response.depth() > 0 && !self.patterns.is_empty() {
            self.unload();
        }
        self.repeat(Control::RESET, self.hardware.tester.input_pipeline);
    }

    /// Shifts out the last response behind zeros, and sends the data early by the input pipeline's depth.
    pub fn finish(mut self) -> (Program, Vec<Pattern>) {
        let tester = self.hardware.tester;
        self.unload();
        self.repeat(Control::SHIFT, tester.output_pipeline);
        self.program.send_early(tester.input_pipeline);
        (self.program, self.patterns)
    }
}

/// A test of the scan path alone, with no capture to check: 0011 through the joined chains, then
/// pseudo-random loads through the decompressor and the compactor.
pub fn chain_test(hardware: &Hardware) -> Result<Program> {
    /// Enough that each chain all but surely takes both values.
    const LOADS: usize = 8;
    /// Shifts past the end of the chains, so that the outputs show a few rounds of what went in.
    const OVERRUN: usize = 16;
    let mut assembler = Assembler::new(hardware);
    if hardware.scan.bypass {
        assembler.extend(Bypass::new(hardware).flush(OVERRUN));
    }
    let scan_loads: Vec<ScanLoad> =
        (0..LOADS).map(|index| ScanLoad { cubes: vec![index], ..ScanLoad::default() }).collect();
    let staged = hardware.encode(&scan_loads.iter().collect::<Vec<_>>())?;
    for load in staged.loads.iter().filter(|load| load.history == 0) {
        assembler.repeat(Control::RESET, 1);
        let before_capture = &load.cycles[..load.cycles.len() - 1];
        assembler.extend(before_capture.iter().copied());
        assembler.repeat(Control::SHIFT, assembler.slices + OVERRUN);
    }
    let (program, _) = assembler.finish();
    let program = observed(hardware, program, &TestSet::default(), &[], &Row::zero(hardware.scan.chains()))?;
    Ok(hardware.frame(program)?.program)
}
