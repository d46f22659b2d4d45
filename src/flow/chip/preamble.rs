//! What a chip's test does before its patterns: it tests the chains, and then each asynchronous reset.
//!
//! Through the decompressor go a few pseudo-random loads. Through bypass go 0011 and random data, and then
//! for each reset the opposite of the values that it forces, each load pushing out the one before. Plain scan
//! needs no bypass for that. With neither, the resets are pulsed on pseudo-random loads instead.

use crate::block::access::Framed;
use crate::block::compactor::SETUP;
use crate::block::decoder::ScanLoad;
use crate::block::hardware::Hardware;
use crate::block::program::{Control, Cycle, Program};
use crate::flow::encode::assemble::Assembler;
use crate::flow::encode::bypass::Bypass;
use crate::flow::encode::observe::observed;
use crate::gf2::Row;
use crate::patterns::{Care, Cube, TestSet};
use crate::support::error::Result;
use crate::support::random::Random;

/// The loads through the decompressor when bypass tests the chains, and they only have to try the block.
const LOADS_BESIDE_BYPASS: usize = 2;
/// With no bypass. A cell then misses the opposite of its reset value in one case of 256.
const LOADS_ALONE: usize = 8;
/// The cycles of 0011 that begin the flush.
const FLUSH_CYCLES: usize = 16;
/// The shifts in which the chains are full of random data, all of which is strobed: a lane of a word each.
pub const WINDOW_CYCLES: usize = 64;

#[derive(Default)]
pub struct Preamble {
    pub cycles: Vec<Cycle>,
    /// Where each part begins.
    pub labels: Vec<(usize, String)>,
    /// The cycles in which a reset is on, each with the number of that reset.
    pub pulses: Vec<(usize, usize)>,
    /// The cycles of [`WINDOW_CYCLES`]. None with no plain path.
    pub window: Vec<usize>,
    /// The cycles that use the decompressor, which come first.
    pub compressed_cycles: usize,
}

impl Preamble {
    /// `resets` has, for each reset pin, the values that it forces on the cells. `patterns` is what follows.
    pub fn new(hardware: &Hardware, resets: &[Cube], patterns: &Program) -> Result<Self> {
        let mut writer = Writer { hardware, assembler: Assembler::new(hardware), preamble: Self::default() };
        let has_plain_path = hardware.has_plain_path();
        let count = match (has_plain_path, hardware.scan.bypass) {
            (true, true) => LOADS_BESIDE_BYPASS,
            (true, false) => 0,
            (false, _) => LOADS_ALONE,
        };
        let loads = random_loads(hardware, count)?;
        for load in &loads {
            writer.load_and_unload(load, None);
        }
        writer.preamble.compressed_cycles = writer.assembler.cycles();
        if has_plain_path {
            writer.test_plain_path(resets);
        } else {
            writer.test_resets_on(&loads, resets.len());
        }
        let mut preamble = writer.finish()?;
        preamble.lead_into(hardware, patterns);
        Ok(preamble)
    }

    /// The cycles before the first test of a reset.
    pub fn chain_test(&self) -> &[Cycle] {
        let resets = self.labels.iter().find(|(_, name)| name.starts_with("reset test"));
        &self.cycles[..resets.map_or(self.cycles.len(), |&(cycle, _)| cycle)]
    }

    /// The test mode stays high from here on, so the patterns go without their own lead-in. What that would have
    /// sent into the input pipeline is sent in the last cycles of the preamble.
    fn lead_into(&mut self, hardware: &Hardware, patterns: &Program) {
        let lead_in = &patterns.cycles[..hardware.lead_in()];
        for (last, sending) in
            self.cycles.iter_mut().rev().zip(lead_in.iter().rev().take(hardware.tester.input_pipeline))
        {
            last.data = sending.data;
        }
    }
}

/// Loads that hold no cube, without their captures.
fn random_loads(hardware: &Hardware, count: usize) -> Result<Vec<Vec<Cycle>>> {
    let scan_loads: Vec<ScanLoad> =
        (0..count).map(|index| ScanLoad { cubes: vec![index], ..ScanLoad::default() }).collect();
    let staged = hardware.encode(&scan_loads.iter().collect::<Vec<_>>())?;
    let independent = staged.loads.iter().filter(|load| load.history == 0);
    Ok(independent.map(|load| load.cycles[..load.cycles.len() - 1].to_vec()).collect())
}

struct Writer<'a> {
    hardware: &'a Hardware,
    assembler: Assembler<'a>,
    preamble: Preamble,
}

impl Writer<'_> {
    fn label(&mut self, name: String) {
        self.preamble.labels.push((self.assembler.cycles(), name));
    }

    /// One cycle with a reset on and one for it to recover, while the chains hold.
    fn pulse(&mut self, reset: usize) {
        self.preamble.pulses.push((self.assembler.cycles(), reset));
        self.assembler.repeat(Control::RESET, 2);
    }

    fn load_and_unload(&mut self, load: &[Cycle], reset: Option<usize>) {
        self.assembler.repeat(Control::RESET, 1);
        self.assembler.extend(load.iter().copied());
        match reset {
            Some(reset) => self.pulse(reset),
            None => self.assembler.repeat(Control::RESET, 1),
        }
        self.assembler.repeat(Control::SHIFT, self.hardware.geometry().slices);
    }

    fn test_resets_on(&mut self, loads: &[Vec<Cycle>], resets: usize) {
        for reset in 0..resets {
            self.label(format!("reset test {reset}"));
            for load in loads {
                self.load_and_unload(load, Some(reset));
            }
        }
    }

    fn test_plain_path(&mut self, resets: &[Cube]) {
        let bypass = Bypass::new(self.hardware);
        let lanes = self.hardware.tester.lanes();
        let mut random = Random::new("chain test", 0);
        let mut random_shift = || Cycle::storing(bypass.shift, random.word(), lanes);
        if self.hardware.scan.bypass {
            self.label("chain test in bypass".into());
        }
        self.assembler.extend(bypass.flush(FLUSH_CYCLES).take(FLUSH_CYCLES));
        self.assembler.extend(std::iter::repeat_with(&mut random_shift).take(bypass.shifts()));
        let start = self.assembler.cycles();
        self.preamble.window = (start..start + WINDOW_CYCLES).collect();
        self.assembler.extend(std::iter::repeat_with(&mut random_shift).take(WINDOW_CYCLES));
        for (reset, forced) in resets.iter().enumerate() {
            self.label(format!("reset test {reset}"));
            let opposite: Cube = forced.iter().copied().map(Care::opposite).collect();
            self.assembler.extend(bypass.load(&opposite, reset).into_iter().take(bypass.shifts()));
            self.pulse(reset);
        }
        self.assembler.extend(std::iter::repeat_with(&mut random_shift).take(bypass.shifts()));
    }

    /// Adds the setup of the mask and the MISR, and any headers. Each moves the cycles after it.
    fn finish(self) -> Result<Preamble> {
        let Self { hardware, assembler, mut preamble } = self;
        let no_mask = Row::zero(hardware.scan.chains());
        let program = observed(hardware, assembler.finish().0, &TestSet::default(), &[], &no_mask)?;
        let setup = program
            .cycles
            .iter()
            .filter(|cycle| cycle.control.extra & SETUP != 0 || cycle.control == Control::LOAD_MASK)
            .count();
        let Framed { program, places } = hardware.frame(program)?;
        preamble.cycles = program.cycles;
        let labels = preamble.labels.iter_mut().map(|(cycle, _)| cycle);
        let pulses = preamble.pulses.iter_mut().map(|(cycle, _)| cycle);
        for cycle in labels.chain(pulses).chain(&mut preamble.window).chain([&mut preamble.compressed_cycles]) {
            *cycle = places[*cycle + setup];
        }
        preamble.labels.insert(0, (0, "chain test".into()));
        Ok(preamble)
    }
}
