//! Tests for faults one at a time, whose care bits say how large a decompressor must be.
//!
//! A search on an empty cube implies values all over the circuit, and costs many times what it does to join a cube.
//! So where the faults would take too long, an even sample of them is searched.

use rayon::prelude::*;

use super::finder::{Finder, Outcome, THOROUGH, Tables};
use crate::atpg::FaultModel;
use crate::patterns::Cube;
use crate::support::progress;

/// This many faults are searched first, to learn what a search costs.
const TRIAL_FAULTS: usize = 256;
/// All the searches together take about this many steps, which is a few seconds.
const BUDGET: usize = 1 << 26;
/// A large network gets this many for each node, if that is more.
const BUDGET_PER_NODE: usize = 128;
/// Each parallel job sets up arrays as large as the network, so a thread has only about this many jobs.
const JOBS_PER_THREAD: usize = 8;

struct Search {
    fault: usize,
    outcome: Outcome,
    steps: usize,
}

/// Some or all of the `faults`, each with its test.
pub fn find(model: &FaultModel, tables: &Tables, faults: &[usize]) -> Vec<(usize, Cube)> {
    let trial = search_sample(model, tables, faults, faults.len().div_ceil(TRIAL_FAULTS));
    let steps_for_each = trial.iter().map(|search| search.steps).sum::<usize>() / trial.len().max(1);
    let budget = BUDGET.max(BUDGET_PER_NODE * model.network.len());
    let mut tests = Vec::new();
    for search in search_sample(model, tables, faults, (steps_for_each * faults.len()).div_ceil(budget)) {
        if let Outcome::Test(test) = search.outcome {
            tests.push((search.fault, test));
        }
    }
    tests
}

/// Searches one fault in every `stride`.
fn search_sample(model: &FaultModel, tables: &Tables, faults: &[usize], stride: usize) -> Vec<Search> {
    let sample: Vec<usize> = faults.iter().copied().step_by(stride.max(1)).collect();
    let bar = progress::bar("surveying", sample.len());
    let search = |finder: &mut Finder, &fault: &usize| {
        let before = finder.solver.steps;
        let outcome = finder.find(fault, &THOROUGH);
        bar.inc(1);
        Search { fault, outcome, steps: finder.solver.steps - before }
    };
    let job_size = sample.len().div_ceil(JOBS_PER_THREAD * rayon::current_num_threads());
    sample.par_iter().with_min_len(job_size).map_init(|| Finder::new(model, tables, None), search).collect()
}
