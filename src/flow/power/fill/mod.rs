//! Spends the free tester bits of each pattern on low power, with no hardware and no bits more (Liu and Xu,
//! "On Simultaneous Shift- and Capture-Power Reduction in Linear Decompressor-Based Test Compression
//! Environment"; Khayat Moghaddam, "On Low Power Test and Low Power Compression Techniques", chapter 3).
//!
//! It knows no scheme. [`probe`] learns from the golden model what each stored bit does to the cells, which
//! gives the [`space`] of the loads that keep the care bits. That is then searched by filling and flipping.

mod capture;
mod probe;
mod space;

use rayon::prelude::*;

use self::capture::Judge;
use self::probe::Prober;
use crate::atpg::FaultModel;
use crate::block::hardware::Hardware;
use crate::block::program::Program;
use crate::flow::Build;
use crate::patterns::TestSet;
use crate::spec::{Fill, PowerSpec};
use crate::support::progress;
use crate::support::random::Random;

/// This many patterns in a row share what is learnt from the model.
const SHARING: usize = 16;

pub struct Filler<'a> {
    fill: Fill,
    judge: Option<Judge<'a>>,
}

/// The patterns whose tester bits serve no other, and are few enough to be searched.
fn fillable(hardware: &Hardware, program: &Program) -> Vec<usize> {
    let (applications, cells) = (&program.applications, hardware.scan.width());
    let starts_afresh = |pattern: usize| applications.get(pattern).is_none_or(|it| it.replay_from == it.begin);
    let is_fillable = |&pattern: &usize| {
        let cycles = &program.cycles[applications[pattern].begin..=applications[pattern].capture];
        starts_afresh(pattern) && starts_afresh(pattern + 1) && probe::is_small_enough(cycles, cells)
    };
    (0..applications.len()).filter(is_fillable).collect()
}

impl<'a> Filler<'a> {
    pub fn new(spec: &PowerSpec, model: Option<&FaultModel<'a>>) -> Self {
        let model = model.filter(|_| !matches!(spec.fill, Fill::Random | Fill::Shift));
        Self { fill: spec.fill, judge: model.map(|model| Judge::new(spec, model.circuit, model.captures())) }
    }

    /// Marks the cubes that only bypass can make quiet enough.
    pub fn choose_plain(&self, set: &mut TestSet, has_free_bits: bool) {
        let Some(judge) = self.judge.as_ref().filter(|judge| judge.may_bypass()) else { return };
        set.tests
            .par_iter_mut()
            .enumerate()
            .for_each(|(index, test)| test.is_plain = judge.is_too_loud(&test.load, has_free_bits, index));
    }

    /// Likewise for hardware that is settled, with the backgrounds too if it recirculates.
    pub fn prepare(&self, set: &mut TestSet, hardware: &Hardware, model: &FaultModel) {
        self.choose_plain(set, hardware.decompressor.kind().can.leaves_free_bits);
        if hardware.recirculates() {
            super::background::choose(model, &hardware.scan, set);
        }
    }

    pub fn finish(&self, mut build: Build) -> Build {
        let filled = self.apply(&mut build);
        build.warnings.extend(self.warning(filled, build.patterns.len()));
        build
    }

    pub fn warning(&self, filled: usize, all: usize) -> Option<String> {
        (self.fill != Fill::Random && 2 * filled < all).then(|| {
            format!("{} of {all} patterns keep a random fill: they have no free bits of their own, or too many to search; `continuous` and `reseed` give each pattern its own", all - filled)
        })
    }

    /// Returns the count of patterns that had bits to choose.
    pub fn apply(&self, build: &mut Build) -> usize {
        if self.fill == Fill::Random {
            return 0;
        }
        let Build { hardware, program, patterns, .. } = build;
        let (chosen, geometries) = (fillable(hardware, program), [hardware.chain_geometry(), hardware.geometry()]);
        let (bar, layout) = (progress::bar("filling", chosen.len()), hardware.scan.layout());
        let fill_some = |chosen: &[usize]| {
            let mut prober = Prober::new(hardware, &geometries, &layout);
            let fill = |&pattern: &usize| {
                let mut random = Random::new("fill search", pattern);
                let space = prober.space(program, &program.applications[pattern], &patterns[pattern].load, &mut random);
                bar.inc(1);
                let space = space.filter(|space| !space.free.is_empty())?;
                let best = match &self.judge {
                    Some(judge) => judge.best(space, &layout, &mut random),
                    None => space.quietest(&layout, &mut random).swap_remove(0),
                };
                prober.confirmed(&best)
            };
            chosen.iter().filter_map(fill).collect::<Vec<_>>()
        };
        let flips: Vec<Vec<(usize, u32)>> = chosen.par_chunks(SHARING).flat_map_iter(fill_some).collect();
        flips.iter().flatten().for_each(|&(cycle, pin)| program.cycles[cycle].data.value ^= 1 << pin);
        flips.len()
    }
}
