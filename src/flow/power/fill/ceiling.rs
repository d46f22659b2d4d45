//! Keeps capture power under a ceiling where patterns have no free bits, by buying bits for those that need them.
//!
//! Each round [pins](super::pinning) cells of loud patterns and encodes the test again. That gives every pattern
//! another fill, so the result is simulated, and the rounds go on until none is over the ceiling. The pinned cells
//! are demands on the decompressor and nothing more: they are no part of any cube.

use rayon::prelude::*;

use super::capture::CaptureFill;
use super::pinning::{Pinned, Pinner};
use crate::atpg::FaultModel;
use crate::flow::Build;
use crate::flow::encode::{acceptor, attempt, scan_loads};
use crate::flow::grade::coverage::stimuli;
use crate::flow::power::capture::worst_cycles;
use crate::patterns::{Cube, Pattern, TestSet};
use crate::support::error::Result;
use crate::support::random::Random;

/// What is over the ceiling after these is listed in the report.
const MAX_ROUNDS: usize = 32;
/// These first rounds pin only the patterns that were found over the ceiling. Later ones also pin those that some
/// other fill would put over it, since in a long test there would always be a next one.
const SPARING_ROUNDS: usize = 8;
/// Each later round aims lower by one part in this many of the ceiling, which makes a loud fill ever less likely.
const MARGIN_SHARE: usize = 128;

/// A pattern, with the cells that are pinned so far.
struct Entry {
    pattern: Pattern,
    /// Whether more may be pinned. A pattern in bypass is filled later, for nothing.
    is_open: bool,
    /// In the latest encoding.
    stimulus: Cube,
    cost: usize,
}

struct Rounds<'a> {
    model: &'a FaultModel<'a>,
    fill: &'a CaptureFill<'a>,
    set: &'a TestSet,
    build: Build,
    /// In the order of their first cubes.
    entries: Vec<Entry>,
}

pub fn hold(fill: &CaptureFill, model: &FaultModel, set: &TestSet, build: Build) -> Result<Build> {
    let mut entries = Vec::new();
    for (pattern, application) in build.patterns.iter().zip(&build.program.applications) {
        // A decoder may add loads that apply no cube.
        if !pattern.cubes.is_empty() {
            let is_open = !application.bypassed;
            entries.push(Entry { pattern: pattern.clone(), is_open, stimulus: Cube::default(), cost: 0 });
        }
    }
    entries.sort_by_key(|entry| entry.pattern.cubes[0]);

    let mut rounds = Rounds { model, fill, set, build, entries };
    rounds.measure();
    for round in 0..MAX_ROUNDS {
        if !rounds.entries.iter().any(|entry| entry.is_open && entry.cost > fill.ceiling) {
            break;
        }
        let pinned = rounds.pin(round);
        rounds.encode(pinned)?;
        rounds.measure();
    }
    Ok(rounds.build)
}

impl Rounds<'_> {
    fn place_of(&self, pattern: &Pattern) -> Option<usize> {
        self.entries.binary_search_by_key(pattern.cubes.first()?, |entry| entry.pattern.cubes[0]).ok()
    }

    fn measure(&mut self) {
        let stimuli = stimuli(&self.build.hardware, &self.build.program, self.model);
        let costs = worst_cycles(self.model, &stimuli.iter().collect::<Vec<_>>(), self.fill.measure);
        for ((pattern, stimulus), cost) in self.build.patterns.iter().zip(stimuli).zip(costs) {
            if let Some(place) = self.place_of(pattern) {
                self.entries[place].stimulus = stimulus;
                self.entries[place].cost = cost;
            }
        }
    }

    /// Each entry's pattern, with the further cells that this round pins.
    fn pin(&mut self, round: usize) -> Vec<Pattern> {
        let Self { model, fill, .. } = *self;
        let target = fill.ceiling - fill.ceiling * round.saturating_sub(SPARING_ROUNDS) / MARGIN_SHARE;
        let pin = |(place, entry): (usize, &Entry)| {
            let is_due = entry.is_open && (entry.cost > fill.ceiling || round >= SPARING_ROUNDS);
            let mut random = Random::new("pinning", place * MAX_ROUNDS + round);
            is_due.then(|| Pinner::new(model, fill, &entry.stimulus).pin(&entry.pattern.load, target, &mut random))
        };
        let outcomes: Vec<Option<Pinned>> = self.entries.par_iter().enumerate().map(pin).collect();

        let accepts = acceptor(&self.build.hardware);
        let mut patterns = Vec::new();
        for (entry, outcome) in self.entries.iter_mut().zip(outcomes) {
            let mut pattern = entry.pattern.clone();
            if let Some(Pinned { load, is_quiet }) = outcome {
                let fits = load == pattern.load || accepts(&load);
                if fits {
                    pattern.load = load;
                }
                entry.is_open = fits && is_quiet;
            }
            patterns.push(pattern);
        }
        patterns
    }

    /// Takes the `pinned` patterns, unless the decompressor rejects one that it took before. That one gets no more.
    fn encode(&mut self, pinned: Vec<Pattern>) -> Result<()> {
        let hardware = &self.build.hardware;
        let encoded = attempt(hardware.clone(), self.set, &scan_loads::of(&hardware.scan, self.set, &pinned))?;
        let bypassed = self.build.program.applications.iter().filter(|application| application.bypassed).count();
        if encoded.rejected.len() > bypassed {
            for rejected in &encoded.rejected {
                if let Some(place) = self.place_of(rejected) {
                    self.entries[place].is_open = false;
                }
            }
            return Ok(());
        }
        self.build.patterns = encoded.patterns;
        self.build.program = encoded.program;
        for (entry, pattern) in self.entries.iter_mut().zip(pinned) {
            entry.pattern = pattern;
        }
        Ok(())
    }
}
