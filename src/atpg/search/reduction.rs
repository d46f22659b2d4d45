//! Static compaction: fewer cubes for the same faults.
//!
//! A round takes the cubes in some order. Each is stripped to its *essential* faults, which no other cube is left to
//! detect. Its don't-cares are then spent on the faults of the last cubes. A cube that has no essential fault when its
//! turn comes is dropped. No round can add a cube, and each hands the next a test that is packed in another way.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::composer::{Candidate, Composer, Fit, judging_additions};
use super::finder::Finder;
use super::testability::Testability;
use super::wave::Judge;
use crate::atpg::FaultModel;
use crate::atpg::ppsfp::last_detections;
use crate::atpg::relax::Relaxer;
use crate::patterns::{Cube, care_bits};
use crate::support::progress;
use crate::support::random::Random;

/// Each round takes about as long as generating the test did.
const MAX_ROUNDS: usize = 64;
/// After this many rounds that drop no cube, more seldom do.
const MAX_IDLE_ROUNDS: usize = 16;
/// The orders that are tried side by side in a round, one for each core of a small machine. The best goes on.
const ORDERS: usize = 2;

/// The `faults` should come hardest first. `judge` may refuse what a cube would take from the others.
pub fn reduce(
    model: &FaultModel,
    testability: &Testability,
    mut cubes: Vec<Cube>,
    faults: &[usize],
    judge: Option<&Judge>,
) -> Vec<Cube> {
    let bar = progress::bar("reducing", MAX_ROUNDS);
    let mut idle_rounds = 0;
    for round in bar.wrap_iter(0..MAX_ROUNDS) {
        let repack_in = |order: usize| {
            if order == 0 {
                return repack_reversed(model, testability, &cubes, faults, judge);
            }
            let places = Random::new("reduction", round * ORDERS + order).permutation(cubes.len());
            let shuffled: Vec<Cube> = places.into_iter().map(|at| cubes[at].clone()).collect();
            repack(model, testability, &shuffled, faults, judge)
        };
        let tests: Vec<Vec<Cube>> = (0..ORDERS).into_par_iter().map(repack_in).collect();
        let best = tests.into_iter().min_by_key(|test| (test.len(), care_bits(test))).unwrap_or_default();
        idle_rounds = if best.len() < cubes.len() { 0 } else { idle_rounds + 1 };
        cubes = best;
        if idle_rounds == MAX_IDLE_ROUNDS {
            break;
        }
    }
    cubes
}

/// One round that begins with the last cubes, which were made for the fewest faults and so have the most room.
pub fn repack_reversed(
    model: &FaultModel,
    testability: &Testability,
    cubes: &[Cube],
    faults: &[usize],
    judge: Option<&Judge>,
) -> Vec<Cube> {
    let reversed: Vec<Cube> = cubes.iter().rev().cloned().collect();
    repack(model, testability, &reversed, faults, judge)
}

/// A fault, and the last cube that detects it.
struct Waiting {
    candidate: Candidate,
    last: usize,
}

/// One round.
fn repack(
    model: &FaultModel,
    testability: &Testability,
    cubes: &[Cube],
    faults: &[usize],
    judge: Option<&Judge>,
) -> Vec<Cube> {
    let mut waiting = Vec::new();
    for (&fault, last) in faults.iter().zip(last_detections(model, cubes, faults)) {
        waiting.extend(last.map(|last| Waiting { candidate: Candidate::new(fault), last }));
    }
    waiting.sort_by_key(|waiting| Reverse(waiting.last));

    let mut composer = Composer::new(Finder::new(model, &testability.tables, None), &testability.cubes);
    let mut relaxer = Relaxer::new(model);
    let mut repacked = Vec::new();
    for (at, cube) in cubes.iter().enumerate() {
        let essential: Vec<usize> =
            waiting.extract_if(.., |waiting| waiting.last == at).map(|waiting| waiting.candidate.fault()).collect();
        if essential.is_empty() {
            continue;
        }
        let kept = relaxer.keep_for(&Cube::default(), cube, &essential);
        composer.clear();
        composer.add(&kept);
        let mut judge = judge.map(|judge| judging_additions(kept, judge));
        let mut judge = |cares: &Cube| judge.as_mut().map_or(Fit::Fits, |judge| judge(cares));
        let kind = model.faults[essential[0]].kind;
        waiting.retain_mut(|Waiting { candidate, .. }| {
            model.faults[candidate.fault()].kind != kind || !composer.offer(candidate, &mut judge)
        });
        repacked.push(composer.cube());
    }
    repacked
}
