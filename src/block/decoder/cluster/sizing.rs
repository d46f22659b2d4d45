//! Chooses the size of the seed, by encoding the test with a few.

use super::options::Options;
use super::{Cluster, MAX_CONFLICTS, encoder};
use crate::block::decoder::seeder::{Seeder, least_size};
use crate::block::decoder::stage::StageProblem;
use crate::block::decompressor::{Candidate, leanest};
use crate::support::choice::Choice;
use crate::support::error::{Result, require};

/// Each conflict doubles a generator's patterns, so this allows eight.
const DEFAULT_CONFLICTS: usize = 3;
/// Each trial encodes the whole test, so they are few and far apart.
const TRIED_SIZES: [usize; 5] = [48, 96, 144, 192, 256];
/// A bit of the seed is two flip-flops, and each must save a ten-thousandth of the demands. So a seed of this
/// size is charged as much as the demands themselves.
const SIZE_WORTH_THE_TEST: f64 = 5000.0;

pub fn size(problem: &StageProblem) -> Result<Candidate<Cluster>> {
    let options: Options = problem.keys.options()?;
    let chains = problem.chains;
    let conflicts = options.conflicts.unwrap_or(DEFAULT_CONFLICTS);
    require!(
        (1..=MAX_CONFLICTS).contains(&conflicts),
        "decoder.conflicts",
        "a generator cannot have {conflicts} conflicts",
        "use 1 to {MAX_CONFLICTS}"
    );
    let sizes = match options.size {
        Some(size) => vec![size],
        None => TRIED_SIZES.iter().map(|&size| size.max(least_size(chains))).collect(),
    };
    let mut designs = Vec::new();
    for size in sizes {
        let design = Cluster { conflicts, seeder: Seeder::design(chains, size)? };
        let loads = encoder::rewrite(&design, chains, problem.scan_loads);
        let demands: usize = loads.iter().map(|load| load.demands.len()).sum();
        designs.push((design, demands as f64 * (1.0 + size as f64 / SIZE_WORTH_THE_TEST)));
    }
    let design = leanest(designs);
    let choices = vec![
        Choice::unless_given(options.conflicts, "conflicts", conflicts, "each one doubles a generator's patterns"),
        Choice::unless_given(options.size, "seed size", design.seeder.machine.size(), "the fewest bits for its area"),
    ];
    Ok(Candidate { design, choices })
}
