//! Learns, for each fault, whether it can be tested and how hard that is.

use rayon::prelude::*;
use serde::Serialize;

use super::partial_cube::PartialCube;
use super::podem::{Scoap, Search};
use super::sat::{self, Formula, Verdict};
use crate::atpg::simulate::detect_all;
use crate::atpg::{FaultModel, random_lanes, simulate};
use crate::patterns::Cube;
use crate::support::progress;
use crate::support::random::Random;

/// Random patterns are tried in this many blocks of 64, on each fault until it has this many hits.
const BLOCKS: usize = 64;
const ENOUGH_HITS: u32 = 8;
/// A fault that random patterns detect less often than this gets a cube of its own in advance.
const RARE: f64 = 1.0 / 32.0;
const BACKTRACKS: usize = 12;
const WINDOWS: [usize; 2] = [32, usize::MAX];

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
    /// A cube for each rare fault that has one.
    pub cubes: Vec<Option<Cube>>,
    pub(super) scoap: Scoap,
}

/// For faults with one stem: a cube for each from the SAT solver, or why there is none. Most are settled
/// close to the stem, so the window on the gates behind it starts small.
pub(super) fn solve(model: &FaultModel, faults: &[usize], partial: &mut PartialCube) -> Vec<Result<Cube, Status>> {
    let stem = sat::stem(&model.network, &model.faults[faults[0]]);
    let mut found = vec![None; faults.len()];
    for window in WINDOWS {
        let mut formula = Formula::new(model, stem, window);
        for (found, &fault) in found.iter_mut().zip(faults).filter(|open| open.0.is_none()) {
            *found = match formula.solve(&model.faults[fault]) {
                Verdict::Test(whole) => partial.parts_of(&whole, &[fault]).remove(0).map(Ok),
                Verdict::Redundant => Some(Err(Status::Redundant)),
                Verdict::GaveUp => None,
            };
        }
        if formula.is_whole || found.iter().all(Option::is_some) {
            break;
        }
    }
    found.into_iter().map(|found| found.unwrap_or(Err(Status::Aborted))).collect()
}

fn chances(model: &FaultModel) -> Vec<f64> {
    let (mut hits, mut chance) = (vec![0; model.faults.len()], vec![0.0; model.faults.len()]);
    let (mut waiting, mut random) = ((0..hits.len()).collect::<Vec<usize>>(), Random::new("survey", 0));
    for blocks in 1..=BLOCKS {
        let good = simulate(&model.network, random_lanes(model.network.columns, &mut random));
        for (&fault, lanes) in waiting.iter().zip(detect_all(model, &good, u64::MAX, &waiting, None)) {
            hits[fault] += lanes.count_ones();
            chance[fault] = f64::from(hits[fault]) / (64 * blocks) as f64;
        }
        waiting.retain(|&fault| hits[fault] < ENOUGH_HITS);
    }
    chance
}

impl Testability {
    pub fn new(model: &FaultModel) -> Self {
        let (chance, scoap) = (chances(model), Scoap::new(&model.network));
        let rare: Vec<usize> = (0..chance.len()).filter(|&fault| chance[fault] < RARE).collect();
        let bar = progress::bar("surveying", rare.len());
        let search = |(partial, search): &mut (PartialCube, Search), &fault: &usize| {
            partial.extension(search, fault, BACKTRACKS).inspect(|_| bar.inc(1))
        };
        let searcher = || (PartialCube::new(model), Search::new(&scoap, None));
        let found: Vec<Option<Cube>> = rare.par_iter().with_min_len(64).map_init(searcher, search).collect();
        let (mut status, mut cubes) = (vec![Status::Testable; chance.len()], vec![None; chance.len()]);
        rare.iter().zip(found).for_each(|(&fault, cube)| cubes[fault] = cube);

        let stem = |fault: &usize| sat::stem(&model.network, &model.faults[*fault]);
        let mut hard: Vec<usize> = rare.into_iter().filter(|&fault| cubes[fault].is_none()).collect();
        hard.sort_by_cached_key(stem);
        let regions: Vec<&[usize]> = hard.chunk_by(|a, b| stem(a) == stem(b)).collect();
        let solve = |partial: &mut PartialCube, faults: &&[usize]| {
            (solve(model, faults, partial), bar.inc(faults.len() as u64)).0
        };
        let solved: Vec<_> = regions.par_iter().with_min_len(16).map_init(|| PartialCube::new(model), solve).collect();
        for (&fault, found) in hard.iter().zip(solved.into_iter().flatten()) {
            match found {
                Ok(cube) => cubes[fault] = Some(cube),
                Err(why) => status[fault] = why,
            }
        }
        Self { status, chance, cubes, scoap }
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
