//! Generates a test for settled hardware, a batch of cubes at a time.
//!
//! A cube takes faults only while the decompressor still accepts it. Each batch is encoded from reset, so its fill
//! is settled; the faults that the whole patterns show at the pins are then dropped. A fault that later fill will
//! probably detect is not paid for yet.

use super::networks::Searches;
use super::retarget::Retargeting;
use super::sequence::{Sequence, dilution, restore_clocks};
use super::{quiet, split, test_set};
use crate::atpg::search::{Fit, Testability};
use crate::atpg::{FaultModel, relax_for};
use crate::block::decoder::{Limits, Stage};
use crate::block::hardware::Hardware;
use crate::block::program::Program;
use crate::block::scan::Layout;
use crate::flow::Build;
use crate::flow::encode::{acceptor, is_within};
use crate::flow::grade::compactor::Compactor;
use crate::flow::grade::coverage::{simulate_responses, stimuli};
use crate::flow::power::fill::Filler;
use crate::patterns::{Care, Cube, Pattern, TestSet};
use crate::support::choice::Choice;
use crate::support::error::Result;
use crate::support::progress;

/// A batch has one in this many of the patterns that remain, so that there are few batches.
const BATCH_SHARE: usize = 2;
/// Each batch pays for a reset and a last unload, so none is planned smaller than this.
const LEAST_BATCH: usize = 40;
/// A guess at the care bits of a fault that random patterns detect easily.
const GUESSED_CARE_BITS: usize = 8;

/// Says whether a cube may grow as proposed.
pub type Judge<'a> = &'a dyn Fn(&Cube) -> Fit;
/// Makes a cube for the first of some faults and for those that will join it. It takes out the faults that the cube
/// detects, and gives them too.
pub type Compose<'a> = &'a mut dyn FnMut(&mut Vec<usize>, Judge) -> (Cube, Vec<usize>);

/// What every run for one hardware shares.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub hardware: &'a Hardware,
    pub model: &'a FaultModel<'a>,
    pub testability: &'a Testability,
    /// Where the cubes are said to come from.
    pub source: &'a TestSet,
    pub filler: &'a Filler<'a>,
    pub max_care_bits: usize,
    /// Whether a cube that will not encode is [`split`], before it is left to bypass.
    pub splits_cubes: bool,
}

/// The test so far, and the faults that it has yet to show.
pub struct Run<'a> {
    pub set: TestSet,
    pub patterns: Vec<Pattern>,
    pub program: Program,
    /// The patterns whose fill was chosen for low power.
    filled: usize,
    pub waiting: Vec<usize>,
    task: Task<'a>,
    compaction: Searches<'a>,
    compactor: Compactor<'a>,
    retargeting: Retargeting,
}

impl<'a> Run<'a> {
    /// With no patterns yet.
    pub fn new(task: Task<'a>) -> Result<Self> {
        let Task { hardware, model, testability, source, .. } = task;
        Ok(Self {
            set: test_set(model, source, Vec::new())?,
            patterns: Vec::new(),
            program: Program::default(),
            filled: 0,
            task,
            compaction: Searches::new(hardware, model, testability),
            compactor: Compactor::new(hardware, model)?,
            waiting: testability.hardest_first(),
            retargeting: Retargeting::new(hardware, model),
        })
    }

    /// A whole test, which begins with `random_patterns` and plans on `horizon` patterns in all.
    pub fn to_horizon(task: Task<'a>, random_patterns: usize, horizon: usize) -> Result<Self> {
        let mut run = Self::new(task)?;
        run.apply(vec![Cube::default(); random_patterns])?;
        while !run.waiting.is_empty() {
            let cubes = run.next_batch(horizon.saturating_sub(run.set.tests.len()));
            run.apply(cubes)?;
        }
        Ok(run)
    }

    /// The build, and the cubes that it applies.
    pub fn finish(self, choices: Vec<Choice>) -> (Build, TestSet) {
        let Self { set, patterns, program, filled, task, .. } = self;
        let mut warnings = set.all_warnings();
        warnings.extend(task.filler.warning(filled, patterns.len()));
        (Build { choices, warnings, ..Build::new(task.hardware.clone(), patterns, program) }, set)
    }

    /// The next batch, if `remaining` patterns are still to come.
    fn next_batch(&mut self, remaining: usize) -> Vec<Cube> {
        let Task { hardware, model, testability, max_care_bits, .. } = self.task;
        let accepts = acceptor(hardware);
        let mut sequence = Sequence::for_hardware(hardware, model);
        // A sequence keeps to the limits in its own way.
        let limits = if sequence.is_some() { None } else { hardware.stage().and_then(Stage::limits) };
        let encodes = |load: &[Care]| load.len() <= max_care_bits && accepts(load);
        let fit = fit_within(model, limits, hardware.scan.layout(), encodes);

        let size = (remaining / BATCH_SHARE).max(LEAST_BATCH * dilution(hardware));
        let later_patterns = remaining.saturating_sub(size) / dilution(hardware);
        let worth = |fault: usize| worth_in_care_bits(testability, fault, later_patterns);
        let in_turn = model.in_turn(&self.waiting);
        let mut targets: Vec<usize> = in_turn.iter().copied().filter(|&fault| worth(fault) > 0).collect();
        if targets.is_empty() {
            targets = in_turn;
        }
        let are_all_lost = targets.iter().all(|&fault| self.retargeting.detour(fault) > 0);
        let mut undetected = targets.clone();
        let mut cubes = Vec::new();
        let bar = progress::bar("generating", size);
        while !undetected.is_empty() && cubes.len() < size {
            let mut compose = |faults: &mut Vec<usize>, judge: Judge| {
                self.compaction.take_detour(self.retargeting.detour(faults[0]));
                self.compaction.next_cube(faults, worth, judge)
            };
            let mut compose_quietly =
                |faults: &mut Vec<usize>, judge: Judge| quiet::next_cube(self.task, &mut compose, faults, judge);
            let (cube, detected) = match &mut sequence {
                Some(sequence) => sequence.next_cube(&mut compose_quietly, &mut undetected, &fit),
                None => compose_quietly(&mut undetected, &fit),
            };
            self.retargeting.count_try(&detected);
            cubes.push(cube);
            bar.inc(1);
        }
        // Moving faults among the cubes of a sequence would spoil what its chains hold, and make quiet cubes loud.
        if !are_all_lost && sequence.is_none() && self.task.filler.buying_bits(hardware).is_none() {
            cubes = testability.reduce(model, cubes, &targets, &fit);
        }
        // A later cube may detect what an earlier one paid for.
        let mut relaxed = relax_for(model, &cubes, &targets);
        if sequence.is_some() {
            restore_clocks(model, &mut relaxed, &cubes);
        }
        if are_all_lost {
            self.retargeting.change_fill(model, &mut relaxed, &fit);
        }
        relaxed
    }

    /// Adds the program of a batch. Under framed control its first load also unloads the batch before, where it can.
    fn join(&mut self, later: Program) {
        let hardware = self.task.hardware;
        // A decoder may keep what the chains held, and the unknowns of one response may hide the end of another.
        let stands_alone = hardware.decoder.is_none() && self.set.unknown.is_empty();
        if hardware.geometry().is_framed() && stands_alone {
            self.program.carry_on(later, 1 + hardware.tester.input_pipeline);
        } else {
            self.program.append(later);
        }
    }

    /// Encodes a batch after the test so far, and drops the faults that its patterns show.
    pub fn apply(&mut self, cubes: Vec<Cube>) -> Result<()> {
        if cubes.is_empty() {
            return Ok(());
        }
        let Task { model, filler, .. } = self.task;
        let (set, encoded) = split::encode(self.task, cubes, &self.waiting)?;
        let cure = "set `bypass = true` under [scan], or give the decompressor a larger `size`";
        let mut batch = filler.hold(encoded.into_build(&set, cure)?, &set, model)?;
        self.filled += filler.apply(&mut batch);
        self.add(set, batch)
    }

    /// The same for a batch whose every bit is settled.
    pub fn add(&mut self, set: TestSet, mut batch: Build) -> Result<()> {
        let Task { hardware, model, .. } = self.task;
        let loaded = stimuli(hardware, &batch.program, model);
        let follows_program = hardware.response.convolution.is_some();
        if follows_program {
            simulate_responses(model, &loaded.iter().collect::<Vec<_>>(), &mut batch.patterns);
        }

        let first_cube = self.set.tests.len();
        for mut pattern in batch.patterns {
            for cube in &mut pattern.cubes {
                *cube += first_cube;
            }
            self.patterns.push(pattern);
        }
        self.join(batch.program);
        for test in set.tests {
            self.set.push(test)?;
        }

        if follows_program {
            self.compactor.observe(hardware, self.program.clone(), &self.set, &self.patterns)?;
        }
        self.retargeting.drop_shown(model, &mut self.compactor, loaded, &mut self.waiting);
        Ok(())
    }
}

/// The bits that a fault would need alone, times the chance that the fill of later patterns never finds it.
fn worth_in_care_bits(testability: &Testability, fault: usize, later_patterns: usize) -> usize {
    if later_patterns == 0 {
        return usize::MAX;
    }
    let alone = testability.care_bits(fault).unwrap_or(GUESSED_CARE_BITS);
    let never_found = (1.0 - testability.chance[fault]).powi(later_patterns as i32);
    (never_found * alone as f64) as usize
}

/// Judges a growing cube. One over a decoder's limits may yet grow another way, but one that no longer `encodes`
/// is full.
pub fn fit_within(
    model: &FaultModel,
    limits: Option<Limits>,
    layout: Layout,
    encodes: impl Fn(&[Care]) -> bool,
) -> impl Fn(&Cube) -> Fit {
    move |cube| {
        let (load, clocks) = model.split(cube);
        if is_within(limits, &layout, load, clocks) { Fit::full_unless(encodes(load)) } else { Fit::Unsuited }
    }
}
