//! Testability analysis: learns, for each fault, whether it can be tested and how hard that is.
//!
//! Each step takes what the one before left, at a higher cost for each fault: random patterns, then PODEM, and then
//! the SAT solver, which can also prove a fault redundant.

use std::cmp::Reverse;

use indicatif::ProgressBar;
use rayon::prelude::*;
use serde::Serialize;

use super::partial_cube::PartialCube;
use super::podem::Podem;
use super::sat::{self, Formula, Verdict};
use super::scoap::Scoap;
use crate::atpg::ppsfp::detect_all;
use crate::atpg::simulate::LANES;
use crate::atpg::{FaultModel, random_lanes, simulate};
use crate::patterns::Cube;
use crate::support::progress;
use crate::support::random::Random;

/// Random patterns are tried in this many blocks of 64. They need only tell the easy faults from the rest.
const RANDOM_BLOCKS: usize = 64;
/// A fault is dropped after this many hits, which give its chance closely enough to rank it.
const ENOUGH_HITS: u32 = 8;
/// A fault that random patterns detect less often than this is random-pattern resistant, and gets a cube of its own
/// in advance.
const RESISTANT_CHANCE: f64 = 1.0 / 32.0;
/// PODEM gives up early, because the SAT solver takes what it leaves.
const BACKTRACKS: usize = 12;
/// The gates behind a stem that a formula covers. Most faults are settled close to the stem, so a small window
/// comes first.
const WINDOWS: [usize; 2] = [32, usize::MAX];
/// Faults are ranked by their hits in this many random patterns, in powers of two. Finer differences
/// are left to the care bits to decide.
const RANKING_PATTERNS: f64 = 1024.0;
/// Each parallel job sets up arrays as large as the network, so it takes at least this much work.
const MIN_FAULTS_PER_JOB: usize = 64;
const MIN_REGIONS_PER_JOB: usize = 16;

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
    /// A cube for each random-pattern resistant fault that has one.
    pub cubes: Vec<Option<Cube>>,
    pub(super) scoap: Scoap,
}

impl Testability {
    pub fn new(model: &FaultModel) -> Self {
        let faults = model.faults.len();
        let mut testability = Self {
            status: vec![Status::Testable; faults],
            chance: detection_chances(model),
            cubes: vec![None; faults],
            scoap: Scoap::new(&model.network),
        };
        let resistant: Vec<usize> = (0..faults).filter(|&fault| testability.chance[fault] < RESISTANT_CHANCE).collect();
        let bar = progress::bar("surveying", resistant.len());
        let hard = testability.search_with_podem(model, &resistant, &bar);
        testability.settle_with_sat(model, hard, &bar);
        testability
    }

    /// Returns the faults for which it found no cube.
    fn search_with_podem(&mut self, model: &FaultModel, faults: &[usize], bar: &ProgressBar) -> Vec<usize> {
        let start_job = || (PartialCube::new(model), Podem::new(&self.scoap, None));
        let found: Vec<Option<Cube>> = faults
            .par_iter()
            .with_min_len(MIN_FAULTS_PER_JOB)
            .map_init(start_job, |(partial, podem), &fault| {
                let cube = partial.extension_by_search(podem, fault, BACKTRACKS);
                if cube.is_some() {
                    bar.inc(1);
                }
                cube
            })
            .collect();
        let mut hard = Vec::new();
        for (&fault, cube) in faults.iter().zip(found) {
            match cube {
                Some(cube) => self.cubes[fault] = Some(cube),
                None => hard.push(fault),
            }
        }
        hard
    }

    fn settle_with_sat(&mut self, model: &FaultModel, mut faults: Vec<usize>, bar: &ProgressBar) {
        let stem = |&fault: &usize| sat::stem(&model.network, &model.faults[fault]);
        faults.sort_by_cached_key(stem);
        let regions: Vec<&[usize]> = faults.chunk_by(|a, b| stem(a) == stem(b)).collect();
        let start_job = || PartialCube::new(model);
        let outcomes: Vec<Vec<Result<Cube, Status>>> = regions
            .par_iter()
            .with_min_len(MIN_REGIONS_PER_JOB)
            .map_init(start_job, |partial, region| {
                let outcomes = solve_region(model, region, partial);
                bar.inc(region.len() as u64);
                outcomes
            })
            .collect();
        for (&fault, outcome) in faults.iter().zip(outcomes.into_iter().flatten()) {
            match outcome {
                Ok(cube) => self.cubes[fault] = Some(cube),
                Err(status) => self.status[fault] = status,
            }
        }
    }

    /// The testable faults: the rarest first, and among those the ones with the most care bits.
    pub fn hardest_first(&self) -> Vec<usize> {
        let mut faults: Vec<usize> =
            (0..self.status.len()).filter(|&fault| self.status[fault] == Status::Testable).collect();
        faults.sort_by_key(|&fault| {
            let hits = (self.chance[fault] * RANKING_PATTERNS) as u32;
            let care_bits = self.cubes[fault].as_ref().map_or(0, |cube| cube.len());
            ((hits + 1).ilog2(), Reverse(care_bits))
        });
        faults
    }

    pub fn count(&self, status: Status) -> usize {
        self.status.iter().filter(|&&found| found == status).count()
    }
}

/// For each fault, the share of random patterns that detect it.
fn detection_chances(model: &FaultModel) -> Vec<f64> {
    let mut hits = vec![0; model.faults.len()];
    let mut chance = vec![0.0; model.faults.len()];
    let mut waiting = model.all_faults();
    // The word is the seed: another would change every test.
    let mut random = Random::new("survey", 0);
    for blocks in 1..=RANDOM_BLOCKS {
        let good = simulate(&model.network, random_lanes(model.network.columns, &mut random));
        let detected = detect_all(model, &good, u64::MAX, &waiting, None);
        for (&fault, lanes) in waiting.iter().zip(detected) {
            hits[fault] += lanes.count_ones();
            chance[fault] = f64::from(hits[fault]) / (LANES * blocks) as f64;
        }
        waiting.retain(|&fault| hits[fault] < ENOUGH_HITS);
    }
    chance
}

/// For the faults of one fan-out-free region: a cube for each from the SAT solver, or why there is none.
pub(super) fn solve_region(
    model: &FaultModel,
    faults: &[usize],
    scratch: &mut PartialCube,
) -> Vec<Result<Cube, Status>> {
    let stem = sat::stem(&model.network, &model.faults[faults[0]]);
    let is_unsettled = |outcome: &Result<Cube, Status>| matches!(outcome, Err(Status::Aborted));
    let mut outcomes = vec![Err(Status::Aborted); faults.len()];
    for window in WINDOWS {
        let mut formula = Formula::new(model, stem, window);
        for (outcome, &fault) in outcomes.iter_mut().zip(faults) {
            if !is_unsettled(outcome) {
                continue;
            }
            *outcome = match formula.solve(&model.faults[fault]) {
                // It may be no test after all: the error may die beyond the window, or rest on an unknown.
                Verdict::Test(whole) => scratch.parts_of(&whole, &[fault]).remove(0).ok_or(Status::Aborted),
                Verdict::Redundant => Err(Status::Redundant),
                Verdict::GaveUp => Err(Status::Aborted),
            };
        }
        if formula.is_whole || !outcomes.iter().any(is_unsettled) {
            break;
        }
    }
    outcomes
}
