//! Several tests for each fault, so that a later step can choose the one that suits it.

use rayon::prelude::*;

use crate::atpg::search::{DynamicCompaction, Fit, Testability};
use crate::atpg::{FaultModel, Observer, first_detections};
use crate::patterns::{Care, Cube};
use crate::support::random::Random;

/// A fault is searched for by up to this many ways through the logic. More seldom find a new one.
const MAX_DETOURS: usize = 8;
/// The searches take most of the time and save only a few percent, so many faults share this many. Each still gets one.
const SEARCHES: usize = 8192;
/// Each parallel job sets up arrays as large as the network, so it takes this many faults.
const FAULTS_PER_JOB: usize = 128;

pub struct Target {
    pub fault: usize,
    /// Any one detects the fault, whatever its fill. They all differ.
    pub tests: Vec<Cube>,
}

impl Target {
    /// Gives the place of a test, which is added if it is new.
    pub fn learn(&mut self, test: Cube) -> usize {
        self.tests.iter().position(|known| *known == test).unwrap_or_else(|| {
            self.tests.push(test);
            self.tests.len() - 1
        })
    }
}

/// A target for each fault, in their order, with its smallest test first.
pub fn search(model: &FaultModel, testability: &Testability, faults: &[usize]) -> Vec<Target> {
    let detours = (SEARCHES / faults.len().max(1)).clamp(1, MAX_DETOURS) as u32;
    let search_some = |faults: &[usize]| {
        let mut compaction = DynamicCompaction::new(model, testability, None);
        faults.iter().map(|&fault| search_one(&mut compaction, fault, detours)).collect::<Vec<_>>()
    };
    faults.par_chunks(FAULTS_PER_JOB).flat_map_iter(search_some).collect()
}

fn search_one(compaction: &mut DynamicCompaction, fault: usize, detours: u32) -> Target {
    let mut target = Target { fault, tests: Vec::new() };
    for detour in 0..detours {
        compaction.take_detour(detour);
        let (test, _) = compaction.next_cube(&mut vec![fault], |_| 0, |_| Fit::Full);
        // A search that fails gives no care bits.
        if !test.is_empty() {
            target.learn(test);
        }
    }
    target.tests.sort_by_key(|test| test.len());
    target
}

/// Keeps the tests that get their fault through a compactor under a random fill, which `round` picks.
pub fn keep_shown(targets: &mut [Target], model: &FaultModel, compactor: &dyn Observer, round: usize) {
    let mut random = Random::new("lost faults", round);
    for Target { fault, tests } in targets {
        tests.retain(|test| {
            let pattern = filled(model, test, &mut random);
            first_detections(model, &[&pattern], &[*fault], Some(compactor))[0].is_some()
        });
    }
}

/// Keeps one test of each target, and another in the next `round`.
pub fn take_turn(targets: &mut [Target], round: usize) {
    for Target { tests, .. } in targets {
        if !tests.is_empty() {
            *tests = vec![tests.swap_remove(round % tests.len())];
        }
    }
}

fn filled(model: &FaultModel, test: &Cube, random: &mut Random) -> Cube {
    let mut values: Vec<bool> = std::iter::repeat_with(|| random.bit()).take(model.network.columns).collect();
    for care in test.iter() {
        values[care.column()] = care.value();
    }
    values.into_iter().enumerate().map(|(column, value)| Care::new(column, value)).collect()
}
