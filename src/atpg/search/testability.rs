//! Testability analysis: learns, for each fault, whether it can be tested and how hard that is.
//!
//! Random patterns rank the faults. A whole test is then generated with no limit on a cube. Most faults join a cube
//! cheaply, which shows that they can be tested. Only one that comes first in line is searched for on its own, and
//! may be proved redundant there.

use std::cmp::Reverse;

use rayon::prelude::*;
use serde::Serialize;

use super::composer::Fit;
use super::finder::{Outcome, Tables};
use super::wave::{Composed, Judge, Waves};
use super::{reduction, sat, single_tests};
use crate::atpg::random_patterns::detection_chances;
use crate::atpg::{FaultModel, Kind, drop_detected};
use crate::patterns::Cube;
use crate::spec::Effort;

/// A fault that random patterns detect less often than this is random-pattern resistant.
const RESISTANT_CHANCE: f64 = 1.0 / 32.0;
/// Faults are ranked by their hits in this many random patterns, in powers of two. Finer differences
/// are left to their necessary assignments to decide.
const RANKING_PATTERNS: f64 = 1024.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Testable,
    /// Proven to have no test.
    Redundant,
    /// Neither tested nor proven redundant: the solver gave up, or its test needs an unknown to be known.
    Aborted,
}

pub struct Testability {
    pub status: Vec<Status>,
    /// The chance that a random pattern detects each fault.
    pub chance: Vec<f64>,
    /// A test for each fault that has been searched for on its own.
    pub cubes: Vec<Option<Cube>>,
    /// Cubes for every testable fault, compacted without limit.
    pub compacted: Vec<Cube>,
    pub effort: Effort,
    /// Every fault, the hardest first.
    ranking: Vec<usize>,
    /// By fault: see [`Self::care_bits`]. Zero if it is not known.
    sizes: Vec<u32>,
    pub(super) tables: Tables,
}

impl Testability {
    /// With what it takes to size hardware: a test for each random-pattern resistant fault, or for a sample of them.
    pub fn new(model: &FaultModel, effort: Effort) -> Self {
        let mut testability = Self::without_sizes(model, effort);
        testability.find_sizes(model);
        testability
    }

    /// For when only the cubes are wanted.
    pub fn without_sizes(model: &FaultModel, effort: Effort) -> Self {
        let faults = model.faults.len();
        let (chance, tables) = rayon::join(|| detection_chances(model), || Tables::new(&model.network));
        let mut testability = Self {
            status: vec![Status::Testable; faults],
            cubes: vec![None; faults],
            compacted: Vec::new(),
            effort,
            ranking: rank(model, &chance, &tables),
            sizes: vec![0; faults],
            chance,
            tables,
        };
        let unsettled = testability.compact(model, testability.hardest_first());
        let testable = testability.settle_with_sat(model, unsettled);
        testability.compact(model, testable);

        let faults = testability.hardest_first();
        let cubes = reduction::repack_reversed(model, &testability, &testability.compacted, &faults, None);
        testability.compacted = testability.reduce_with(model, cubes, &faults, None);
        testability
    }

    /// Adds cubes for these faults, and returns those that the search leaves unsettled.
    fn compact(&mut self, model: &FaultModel, faults: Vec<usize>) -> Vec<usize> {
        // A fault that only an unknown keeps from being tested is not redundant.
        let has_unknowns = model.network.kinds.contains(&Kind::Unknown);
        let mut unsettled = Vec::new();
        if faults.is_empty() {
            return unsettled;
        }
        let waves: Vec<Composed> = Waves::new(model, self, faults, None).collect();
        for Composed { cubes, primaries } in waves {
            self.compacted.extend(cubes);
            for (fault, outcome) in primaries {
                match outcome {
                    Outcome::Test(cube) => self.cubes[fault] = Some(cube),
                    Outcome::Impossible if !has_unknowns => self.status[fault] = Status::Redundant,
                    Outcome::Impossible | Outcome::GaveUp => unsettled.push(fault),
                }
            }
        }
        unsettled
    }

    /// Returns the faults that still need a cube, and now have a test.
    fn settle_with_sat(&mut self, model: &FaultModel, mut faults: Vec<usize>) -> Vec<usize> {
        drop_detected(model, &self.compacted.iter().collect::<Vec<_>>(), &mut faults, None);
        let outcomes = sat::settle(model, &mut faults);
        for (&fault, outcome) in faults.iter().zip(outcomes) {
            match outcome {
                Ok(cube) => self.cubes[fault] = Some(cube),
                Err(status) => self.status[fault] = status,
            }
        }
        faults.retain(|&fault| self.status[fault] == Status::Testable);
        faults
    }

    fn find_sizes(&mut self, model: &FaultModel) {
        let mut resistant = model.all_faults();
        resistant.retain(|&fault| self.status[fault] == Status::Testable && self.chance[fault] < RESISTANT_CHANCE);
        let without_test: Vec<usize> = resistant.iter().copied().filter(|&fault| self.cubes[fault].is_none()).collect();
        for (fault, test) in single_tests::find(model, &self.tables, &without_test) {
            self.cubes[fault] = Some(test);
        }
        let mut size = 0;
        for fault in resistant {
            size = self.cubes[fault].as_ref().map_or(size, |test| test.len() as u32);
            self.sizes[fault] = size;
        }
    }

    /// Those of a random-pattern resistant fault's own test. One that has none is taken to be like the last before
    /// it that has, which is usually close by in the circuit.
    pub fn care_bits(&self, fault: usize) -> Option<usize> {
        let size = self.sizes[fault] as usize;
        (size > 0).then_some(size)
    }

    /// With high effort, fewer cubes that detect as many of the `faults`, and that `judge` accepts.
    pub fn reduce(
        &self,
        model: &FaultModel,
        cubes: Vec<Cube>,
        faults: &[usize],
        judge: impl Fn(&Cube) -> Fit + Sync,
    ) -> Vec<Cube> {
        self.reduce_with(model, cubes, faults, Some(&judge))
    }

    fn reduce_with(&self, model: &FaultModel, cubes: Vec<Cube>, faults: &[usize], judge: Option<&Judge>) -> Vec<Cube> {
        match self.effort {
            Effort::Normal => cubes,
            Effort::High => reduction::reduce(model, self, cubes, faults, judge),
        }
    }

    /// The testable faults.
    pub fn hardest_first(&self) -> Vec<usize> {
        self.ranking.iter().copied().filter(|&fault| self.status[fault] == Status::Testable).collect()
    }

    pub fn count(&self, status: Status) -> usize {
        self.status.iter().filter(|&&found| found == status).count()
    }
}

/// The rarest faults first, and among those the ones whose necessary assignments take the most cells.
///
/// Both count in powers of two. Faults of one rank keep the order of the circuit, in which neighbours share most of
/// their tests.
fn rank(model: &FaultModel, chance: &[f64], tables: &Tables) -> Vec<usize> {
    let mut faults = model.all_faults();
    faults.par_sort_by_cached_key(|&fault| {
        let hits = (chance[fault] * RANKING_PATTERNS) as u32;
        let cells = tables.cost_of_needs(model, fault);
        ((hits + 1).ilog2(), Reverse((cells + 1).ilog2()))
    });
    faults
}
