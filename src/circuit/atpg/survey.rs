//! Learns, for each fault, whether it can be tested and how hard that is.

use rayon::prelude::*;
use serde::Serialize;

use super::podem::{Guide, Search};
use super::sat::{self, Verdict};
use super::sketch::Sketch;
use crate::circuit::simulate::detect_all;
use crate::circuit::{FaultModel, Logic, simulate};
use crate::patterns::Cube;
use crate::progress;
use crate::random::Random;

/// Random patterns are tried in this many blocks of 64, on each fault until it has this many hits.
const BLOCKS: usize = 64;
const ENOUGH_HITS: u32 = 8;
/// A fault that random patterns detect less often than this gets a cube of its own in advance.
const RARE: f64 = 1.0 / 32.0;
const BACKTRACKS: usize = 12;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Testable,
    /// Proven to have no test.
    Redundant,
    /// Neither tested nor proven redundant: the solver gave up, or its test needs an unknown to be known.
    Aborted,
}

pub struct Survey {
    pub status: Vec<Status>,
    /// The chance that a random pattern detects each fault.
    pub chance: Vec<f64>,
    /// A cube for each rare fault that has one.
    pub cubes: Vec<Option<Cube>>,
    pub(super) guide: Guide,
}

/// A cube for one fault from the SAT solver, or why there is none.
pub(super) fn solve(model: &FaultModel, fault: usize, sketch: &mut Sketch) -> Result<Cube, Status> {
    match sat::solve(model, &model.faults[fault]) {
        Verdict::Test(whole) => sketch.part_of(&whole, fault).ok_or(Status::Aborted),
        Verdict::Redundant => Err(Status::Redundant),
        Verdict::GaveUp => Err(Status::Aborted),
    }
}

fn chances(model: &FaultModel) -> Vec<f64> {
    let (mut hits, mut chance) = (vec![0; model.faults.len()], vec![0.0; model.faults.len()]);
    let (mut waiting, mut random) = ((0..hits.len()).collect::<Vec<usize>>(), Random::new("survey", 0));
    for blocks in 1..=BLOCKS {
        let columns = (0..model.network.columns).map(|_| random.word()).map(|one| Logic { zero: !one, one });
        let good = simulate(&model.network, columns.collect());
        for (&fault, lanes) in waiting.iter().zip(detect_all(model, &good, u64::MAX, &waiting, None)) {
            hits[fault] += lanes.count_ones();
            chance[fault] = f64::from(hits[fault]) / (64 * blocks) as f64;
        }
        waiting.retain(|&fault| hits[fault] < ENOUGH_HITS);
    }
    chance
}

impl Survey {
    pub fn new(model: &FaultModel) -> Self {
        let (chance, guide) = (chances(model), Guide::new(&model.network));
        let rare: Vec<usize> = (0..chance.len()).filter(|&fault| chance[fault] < RARE).collect();
        let bar = progress::bar("surveying", rare.len());
        let study = |(sketch, search): &mut (Sketch, Search), &fault: &usize| {
            bar.inc(1);
            sketch.extension(search, fault, BACKTRACKS).map_or_else(|| solve(model, fault, sketch), Ok)
        };
        let found: Vec<_> = rare
            .par_iter()
            .with_min_len(64)
            .map_init(|| (Sketch::new(model), Search::new(&guide, None)), study)
            .collect();
        let (mut status, mut cubes) = (vec![Status::Testable; chance.len()], vec![None; chance.len()]);
        for (fault, found) in rare.into_iter().zip(found) {
            match found {
                Ok(cube) => cubes[fault] = Some(cube),
                Err(why) => status[fault] = why,
            }
        }
        Self { status, chance, cubes, guide }
    }

    /// The testable faults: the rarest first, and among those the ones with the most care bits.
    pub fn hardest_first(&self) -> Vec<usize> {
        let mut faults: Vec<usize> =
            (0..self.status.len()).filter(|&fault| self.status[fault] == Status::Testable).collect();
        let rarity = |fault: usize| ((self.chance[fault] * 1024.0) as u32 + 1).ilog2();
        faults.sort_by_key(|&fault| {
            (rarity(fault), std::cmp::Reverse(self.cubes[fault].as_ref().map_or(0, |cube| cube.len())))
        });
        faults
    }

    pub fn count(&self, status: Status) -> usize {
        self.status.iter().filter(|&&found| found == status).count()
    }
}
