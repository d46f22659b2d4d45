//! Chooses scan cells to invert, so that the random patterns of a self-test detect faults that would remain.
//!
//! An inverted cell has the opposite value in every random pattern. So a test is *embedded* by picking one pattern,
//! and inverting the cells in which the two differ. All the test's cells are then *pinned*. A later test needs a
//! pattern that suits its pinned cells as they are, and among 10,000 there is one for about 13 such cells.

use std::cmp::Reverse;

use super::targets::{self, Target};
use super::{SURE_HITS, expected_hits, free_run};
use crate::atpg::search::Testability;
use crate::atpg::{FaultModel, drop_detected};
use crate::block::hardware::Hardware;
use crate::flow::Build;
use crate::flow::generate::batch::Task;
use crate::flow::generate::guided::Sample;
use crate::flow::generate::{Analysis, test_set};
use crate::flow::grade::coverage::{Outcome, stimuli};
use crate::flow::grade::grade;
use crate::flow::power::fill::Filler;
use crate::gf2::Row;
use crate::patterns::{Care, Cube, TestSet};
use crate::spec::{BistSpec, Spec};
use crate::support::choice::Choice;
use crate::support::error::Result;

/// Of the patterns that suit a test, this many are compared for the one that needs the fewest inverters.
const PATTERNS_COMPARED: usize = 1024;
/// The line of the report. A chain map with inversions of its own has already given it.
const INVERTED_CELLS: &str = "inverted cells";

/// The test made again with cells inverted, if that takes fewer bits than the `plain` one and detects as many faults.
pub fn better_test(
    plain: &Build,
    spec: &Spec,
    bist: &BistSpec,
    model: &FaultModel,
    analysis: &Analysis,
    filler: &Filler,
) -> Result<Option<(Build, TestSet)>> {
    if bist.random_patterns == 0 {
        return Ok(None);
    }
    let testability = &analysis.testability;
    let source = &TestSet::new(&model.circuit.design.netlist().file, "netlist");
    let mut hardware = plain.hardware.clone();
    let mut inverted = hardware.scan.layout().inverted;
    for column in cells_to_flip(&hardware, model, testability, source, bist.random_patterns)?.ones() {
        inverted.flip(column);
    }
    hardware.scan.inverted = inverted.ones().collect();

    let Sample { max_care_bits, .. } = Sample::new(spec, model, analysis)?;
    let task = Task { hardware: &hardware, model, testability, source, filler, max_care_bits, splits_cubes: true };
    // The new top-up may overrun the cap on patterns, or have a cube with no way in.
    let Ok(run) = super::run(task, bist.random_patterns, spec.test.max_patterns) else { return Ok(None) };
    let (build, set) = run.finish(plain.choices.clone());
    let mut build = grade(build, &set, model, Some(testability), &spec.power)?;
    build.choices.retain(|choice| choice.what != INVERTED_CELLS);
    build.choices.push(Choice::new(INVERTED_CELLS, hardware.scan.inverted.len(), "listed in docs/inverted.csv"));
    let is_better = bits(&build) < bits(plain) && detected(&build) >= detected(plain);
    Ok(is_better.then_some((build, set)))
}

fn bits(build: &Build) -> usize {
    build.hardware.bits_paid(&build.program)
}

fn detected(build: &Build) -> usize {
    let faults = build.design.iter().flat_map(|design| &design.faults);
    faults.filter(|fault| matches!(fault.outcome, Outcome::Detected(_))).count()
}

/// By column.
fn cells_to_flip(
    hardware: &Hardware,
    model: &FaultModel,
    testability: &Testability,
    source: &TestSet,
    random_patterns: usize,
) -> Result<Row> {
    let set = test_set(model, source, vec![Cube::default(); random_patterns])?;
    let patterns = stimuli(hardware, &free_run(hardware, &set)?.program, model);
    let mut remaining = testability.hardest_first();
    remaining.retain(|&fault| expected_hits(testability, fault, random_patterns) < SURE_HITS);
    let lucky = drop_detected(model, &patterns.iter().collect::<Vec<_>>(), &mut remaining, None);

    let mut embedding = Embedding::new(model, &patterns);
    let mut targets = targets::search(model, testability, &remaining);
    targets.sort_by_key(|target| Reverse(target.tests.first().map(|test| test.len())));
    for Target { tests, .. } in &targets {
        embedding.embed_one_of(tests);
    }
    // Inversion may undo the luck that detected these, so they get the cells that are left.
    for fault in lucky {
        embedding.embed_one_of(testability.cubes[fault].as_slice());
    }
    Ok(embedding.flipped)
}

struct Embedding {
    patterns: usize,
    /// By the code of a care bit, the patterns that have it before any cell is flipped.
    having: Vec<Row>,
    /// These two are by column.
    pinned: Row,
    flipped: Row,
}

impl Embedding {
    fn new(model: &FaultModel, patterns: &[Cube]) -> Self {
        let columns = model.network.columns;
        let mut having = vec![Row::zero(patterns.len()); 2 * columns];
        for (number, pattern) in patterns.iter().enumerate() {
            for care in pattern.iter() {
                having[care.code()].set(number, true);
            }
        }
        // The columns past the cells say how a pattern is captured, which no inverter changes.
        let pinned = Row::with_ones(columns, model.circuit.width()..columns);
        Self { patterns: patterns.len(), having, pinned, flipped: Row::zero(columns) }
    }

    /// Embeds the first of the tests that some pattern suits, if there is one.
    fn embed_one_of(&mut self, tests: &[Cube]) {
        for test in tests {
            let (pinned, free): (Vec<Care>, Vec<Care>) = test.iter().partition(|care| self.pinned.get(care.column()));
            let flips = |&pattern: &usize| free.iter().filter(|care| !self.having[care.code()].get(pattern)).count();
            let Some(pattern) = self.patterns_with(&pinned).ones().take(PATTERNS_COMPARED).min_by_key(flips) else {
                continue;
            };
            for care in free {
                self.pinned.set(care.column(), true);
                self.flipped.set(care.column(), !self.having[care.code()].get(pattern));
            }
            return;
        }
    }

    /// The patterns that have all these care bits, with the cells flipped as they are so far.
    fn patterns_with(&self, cares: &[Care]) -> Row {
        let mut patterns = Row::with_ones(self.patterns, 0..self.patterns);
        for &care in cares {
            let unflipped = if self.flipped.get(care.column()) { care.opposite() } else { care };
            for (word, having) in patterns.words_mut().iter_mut().zip(self.having[unflipped.code()].words()) {
                *word &= having;
            }
        }
        patterns
    }
}
