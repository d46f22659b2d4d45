//! Dynamic compaction of given cubes: spends their don't-cares on the faults of later ones, wherever care bits can
//! be shared.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::Relaxer;
use crate::atpg::ppsfp::last_detections;
use crate::atpg::search::{Candidate, Composer, Finder, Fit, Tables};
use crate::atpg::{FaultModel, drop_detected};
use crate::patterns::Cube;
use crate::support::progress;

/// The other faults are ranked this many times, because what they share with a cube changes as it grows.
const ROUNDS: usize = 2;
/// The share of a fault's care bits that a cube has is counted in this many steps. Within one, size decides.
const SHARE_STEPS: usize = 64;
/// Each parallel job sets up arrays as large as the network, so it takes at least this many cubes.
const MIN_CUBES_PER_JOB: usize = 16;

/// A cube for each one given, which never contradicts it and is no denser than the densest. Together
/// they detect all that the given ones do.
///
/// Each takes first the faults that no later cube detects, and then those that share most with it.
pub fn refit(model: &FaultModel, given: &[Cube]) -> Vec<Cube> {
    // The faults that each cube is the last to detect, and all of those in rising order.
    let mut targets = vec![Vec::new(); given.len()];
    let mut waiting = Vec::new();
    for (fault, last) in last_detections(model, given, &model.all_faults()).into_iter().enumerate() {
        if let Some(last) = last {
            targets[last].push(fault);
            waiting.push(fault);
        }
    }
    let tests = single_fault_tests(model, given, &targets);
    let max_care_bits = given.iter().map(|cube| cube.len()).max().unwrap_or(0);

    let tables = Tables::new(&model.network);
    let mut composer = Composer::new(Finder::new(model, &tables, None), &tests);
    let mut candidates: Vec<Candidate> = (0..model.faults.len()).map(Candidate::new).collect();
    let mut relaxer = Relaxer::new(model);
    let mut refitted = Vec::with_capacity(given.len());
    let bar = progress::bar("refitting", given.len());
    for (cube, mut targets) in bar.wrap_iter(given.iter().zip(targets)) {
        targets.retain(|fault| waiting.binary_search(fault).is_ok());
        if targets.is_empty() {
            refitted.push(Cube::default());
            continue;
        }
        let mut kept = relaxer.keep_for(&Cube::default(), cube, &targets);
        // The search starts from all the given care bits, so it cannot contradict one.
        composer.clear();
        composer.add(cube);
        for _ in 0..ROUNDS {
            composer.reopen();
            for Rank { fault, care_bits, .. } in most_shared_first(model, &kept, &waiting, &tests) {
                composer.offer(&mut candidates[fault], |extra| {
                    // No fault may add more than its own test has.
                    let Some(cares) = relaxer.lacking(fault, extra).filter(|cares| cares.len() <= care_bits.0) else {
                        return Fit::Unsuited;
                    };
                    if kept.len() + cares.len() > max_care_bits {
                        return Fit::Full;
                    }
                    relaxer.keep(&cares);
                    kept = kept.union(&cares);
                    Fit::Fits
                });
            }
        }
        drop_detected(model, &[&kept], &mut waiting, None);
        refitted.push(kept);
    }
    refitted
}

/// For each fault, what it alone needs of the cube that has it among its `targets`.
fn single_fault_tests(model: &FaultModel, given: &[Cube], targets: &[Vec<usize>]) -> Vec<Option<Cube>> {
    let parts: Vec<Vec<Option<Cube>>> = given
        .par_iter()
        .zip(targets)
        .with_min_len(MIN_CUBES_PER_JOB)
        .map_init(|| Relaxer::new(model), |relaxer, (cube, targets)| relaxer.parts_of(cube, targets))
        .collect();
    let mut tests = vec![None; model.faults.len()];
    for (&fault, part) in targets.iter().flatten().zip(parts.into_iter().flatten()) {
        tests[fault] = part;
    }
    tests
}

/// A fault's place in the order of trial, by these fields in turn.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    share: Reverse<usize>,
    care_bits: Reverse<usize>,
    fault: usize,
}

/// The `faults`, by the share of their own `tests` that `cube` has already.
fn most_shared_first(model: &FaultModel, cube: &Cube, faults: &[usize], tests: &[Option<Cube>]) -> Vec<Rank> {
    let mut is_in_cube = vec![false; 2 * model.network.columns];
    for care in cube.iter() {
        is_in_cube[care.code()] = true;
    }
    let mut ranks = Vec::with_capacity(faults.len());
    for &fault in faults {
        let test = tests[fault].as_deref().unwrap_or_default();
        let shared = test.iter().filter(|care| is_in_cube[care.code()]).count();
        let share = SHARE_STEPS * shared / test.len().max(1);
        ranks.push(Rank { share: Reverse(share), care_bits: Reverse(test.len()), fault });
    }
    ranks.sort_unstable();
    ranks
}
