//! Spends the free tester bits of each pattern on low power, with no hardware and no bits more (Liu and Xu,
//! "On Simultaneous Shift- and Capture-Power Reduction in Linear Decompressor-Based Test Compression
//! Environment"; Khayat Moghaddam, "On Low Power Test and Low Power Compression Techniques", chapter 3).
//!
//! It knows no scheme. [`probe`] learns from the golden model what each stored bit does to the cells, which
//! gives the [`space`] of the loads that keep the care bits. That is then searched by filling and flipping:
//! for [`shift`] power, and for [`capture`] power with the help of each cell's [`influence`] or [`impact`].
//!
//! Some decompressors leave no free bits. There capture power is kept under a
//! [`ceiling`] by [`pinning`] cells, which does cost bits.

mod capture;
mod ceiling;
mod flipping;
mod impact;
mod influence;
mod pinning;
mod probe;
mod shift;
mod space;

use rayon::prelude::*;

pub use self::capture::CaptureFill;
use self::probe::{Prober, StoredBit};
use self::shift::ShiftFill;
use super::background;
use crate::atpg::FaultModel;
use crate::block::decompressor::{Capabilities, Decompressor};
use crate::block::hardware::Hardware;
use crate::block::kind::listed;
use crate::block::program::Program;
use crate::block::scan::{Layout, Scan};
use crate::flow::Build;
use crate::gf2::Row;
use crate::patterns::TestSet;
use crate::spec::{Fill, PowerSpec};
use crate::support::error::Result;
use crate::support::progress;
use crate::support::random::Random;

/// This many patterns in a row share what is learnt from the model. It is fixed, so that the result does not
/// depend on the threads.
const PATTERNS_PER_PROBER: usize = 16;

pub struct Filler<'a> {
    fill: Fill,
    /// For the fills that lower capture power.
    capture: Option<CaptureFill<'a>>,
    /// With a netlist, to tell what shifts out.
    shift: Option<ShiftFill<'a>>,
}

impl<'a> Filler<'a> {
    pub fn new(spec: &PowerSpec, model: Option<&FaultModel<'a>>) -> Self {
        let capture = match (spec.fill, model) {
            (Fill::Random | Fill::Shift, _) | (_, None) => None,
            (_, Some(model)) => Some(CaptureFill::new(spec, model.circuit, model.captures())),
        };
        let shift = model.map(|model| ShiftFill { circuit: model.circuit, captures: model.captures() });
        Self { fill: spec.fill, capture, shift }
    }

    /// Decides what must be known before encoding: the cubes that only bypass can make quiet enough, and, if there
    /// are `recirculating` chains, those that are to start from zeros.
    pub fn prepare(&self, set: &mut TestSet, model: &FaultModel, can: &Capabilities, recirculating: Option<&Scan>) {
        if let Some(capture) = &self.capture
            && capture.may_bypass(loads_stretch(can))
        {
            set.tests.par_iter_mut().enumerate().for_each(|(index, test)| {
                test.is_plain = capture.is_too_loud(&test.load, can.leaves_free_bits, index);
            });
        }
        if let Some(scan) = recirculating {
            background::choose(model, scan, set);
        }
    }

    /// Likewise for hardware that is settled.
    pub fn prepare_for(&self, set: &mut TestSet, model: &FaultModel, hardware: &Hardware) {
        let recirculating = hardware.recirculates().then_some(&hardware.scan);
        self.prepare(set, model, &hardware.decompressor.kind().can, recirculating);
    }

    /// The capture fill, if it is to buy bits on this hardware.
    pub fn buying_bits(&self, hardware: &Hardware) -> Option<&CaptureFill<'a>> {
        let capture = self.capture.as_ref()?;
        (capture.has_ceiling() && !hardware.decompressor.kind().can.leaves_free_bits).then_some(capture)
    }

    /// Where patterns have no free bits, encodes the test again until its captures keep to their ceiling.
    pub fn hold(&self, build: Build, set: &TestSet, model: &FaultModel) -> Result<Build> {
        match self.buying_bits(&build.hardware) {
            Some(capture) => ceiling::hold(capture, model, set, build),
            None => Ok(build),
        }
    }

    /// Both [`Self::hold`] and [`Self::finish`].
    pub fn hold_and_finish(&self, build: Build, set: &TestSet, model: &FaultModel) -> Result<Build> {
        Ok(self.finish(self.hold(build, set, model)?))
    }

    /// Whether cubes should leave some tester bits free for it.
    pub fn needs_free_bits(&self) -> bool {
        self.fill != Fill::Random
    }

    /// Fills a whole test, and warns if most of it could not be.
    pub fn finish(&self, mut build: Build) -> Build {
        let filled = self.apply(&mut build);
        build.warnings.extend(self.warning(filled, build.patterns.len()));
        build
    }

    pub fn warning(&self, filled: usize, all: usize) -> Option<String> {
        if self.fill == Fill::Random || 2 * filled >= all {
            return None;
        }
        let unfilled = all - filled;
        let able = listed(&Decompressor::FOR_LOW_POWER_FILL.map(|kind| kind.name), "and");
        let (when, otherwise) = match self.fill {
            Fill::Shift | Fill::Both => {
                (" as they shift", "the decoders `hold` and `constant` cut shift power without any")
            }
            _ => ("", "a `capture_limit` is kept behind `stream` by spending tester bits"),
        };
        Some(format!(
            "{unfilled} of {all} patterns keep a random fill{when}: they have no free bits of their own, or too many \
             to search; {able} give each pattern its own, and {otherwise}"
        ))
    }

    /// Returns the count of patterns that the fill has served, with free bits or with bought ones.
    pub fn apply(&self, build: &mut Build) -> usize {
        if self.fill == Fill::Random {
            return 0;
        }
        let flips_by_pattern = self.search_all(build);
        for bit in flips_by_pattern.iter().flatten() {
            bit.flip(&mut build.program.cycles);
        }
        let is_served_by_pinning = self.fill != Fill::Both && self.buying_bits(&build.hardware).is_some();
        if is_served_by_pinning { build.patterns.len() } else { flips_by_pattern.len() }
    }

    /// The bits to flip, for each pattern that has a choice.
    fn search_all(&self, build: &Build) -> Vec<Vec<StoredBit>> {
        let hardware = &build.hardware;
        let geometries = [hardware.chain_geometry(), hardware.geometry()];
        let layout = hardware.scan.layout();
        let mut patterns = fillable(hardware, &build.program);
        if self.buying_bits(hardware).is_some() {
            // The search would take the pinned cells for free ones.
            patterns.retain(|&pattern| build.program.applications[pattern].bypassed);
        }
        let bar = progress::bar("filling", patterns.len());
        let search_some = |patterns: &[usize]| {
            let mut prober = Prober::new(hardware, &geometries, &layout);
            let mut found = Vec::new();
            for &pattern in patterns {
                found.extend(self.search(&mut prober, build, pattern, &layout));
                bar.inc(1);
            }
            found
        };
        patterns.par_chunks(PATTERNS_PER_PROBER).flat_map_iter(search_some).collect()
    }

    fn search(&self, prober: &mut Prober, build: &Build, pattern: usize, layout: &Layout) -> Option<Vec<StoredBit>> {
        let mut random = Random::new("fill search", pattern);
        let application = &build.program.applications[pattern];
        let space = prober.space(&build.program, application, &build.patterns[pattern].load, &mut random)?;
        if space.free.is_empty() {
            return None;
        }
        let best = match (&self.capture, &self.shift) {
            (Some(capture), _) => capture.best(space, layout, &mut random),
            (None, Some(shift)) => {
                let costs = |loads: &[Row]| shift.costs(loads, layout);
                shift::flipped(space.quietest(layout, &mut random), &costs, &mut random).load
            }
            (None, None) => space.quietest(layout, &mut random).loads.swap_remove(0),
        };
        prober.confirmed(&best)
    }
}

/// Whether a load grows by a tester bit for each care bit, and has none to spare.
fn loads_stretch(can: &Capabilities) -> bool {
    can.takes_any_cube && !can.leaves_free_bits
}

/// The patterns whose tester bits serve no other, and are few enough to be searched.
fn fillable(hardware: &Hardware, program: &Program) -> Vec<usize> {
    let applications = &program.applications;
    let cells = hardware.scan.width();
    let starts_afresh = |pattern: usize| applications.get(pattern).is_none_or(|it| it.replay_from == it.begin);
    let is_fillable = |&pattern: &usize| {
        let cycles = &program.cycles[applications[pattern].begin..=applications[pattern].capture];
        starts_afresh(pattern) && starts_afresh(pattern + 1) && probe::is_small_enough(cycles, cells)
    };
    (0..applications.len()).filter(is_fillable).collect()
}
