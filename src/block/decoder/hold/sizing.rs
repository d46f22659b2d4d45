//! Chooses the number of blocks in a chain, by encoding the test with each.

use super::options::Options;
use super::{Hold, encoder};
use crate::block::decoder::stage::StageProblem;
use crate::block::decompressor::Candidate;
use crate::support::choice::Choice;
use crate::support::error::{Result, require};

/// Each block costs every chain a flip-flop, so sizing tries no more than these.
const MOST_BLOCKS_TRIED: usize = 8;
/// Sizing buys fewer transitions with up to this share of extra demands.
const ALLOWANCE: f64 = 0.1;
/// A further block must cut the transitions by this factor to be worth its flip-flops.
const GAIN_PER_BLOCK: f64 = 1.02;

struct Trial {
    design: Hold,
    /// Never under the allowance, so that all the designs within it tie.
    demands: f64,
    /// The share of the blocks that pass their data, with the charge for the flip-flops.
    transitions: f64,
}

pub fn size(problem: &StageProblem) -> Result<Candidate<Hold>> {
    let options: Options = problem.keys.options()?;
    let chains = problem.chains;
    let slices = chains.slices;
    require!(
        options.blocks.is_none_or(|blocks| (1..=slices).contains(&blocks)),
        "decoder.blocks",
        "a chain of {slices} cells cannot have that many blocks",
        "use 1 to {slices}"
    );
    let plain_demands: usize = problem.scan_loads.iter().map(|scan_load| scan_load.demands.len()).sum();
    let allowed = (1.0 + ALLOWANCE) * plain_demands as f64;
    let counts = options.blocks.map_or(1..=MOST_BLOCKS_TRIED.min(slices), |blocks| blocks..=blocks);
    let trials = counts.map(|blocks| {
        let design = Hold { block_length: slices.div_ceil(blocks) };
        let plan = encoder::plan(&design, chains, problem.scan_loads);
        let demands: usize = plan.loads.iter().map(|load| load.demands.len()).sum();
        let transitions = plan.passing * GAIN_PER_BLOCK.powi(blocks as i32);
        Trial { design, demands: (demands as f64).max(allowed), transitions }
    });
    let best = trials.min_by(|a, b| a.demands.total_cmp(&b.demands).then(a.transitions.total_cmp(&b.transitions)));
    let design = best.expect("there is a count").design;
    let why = format!("the fewest transitions for at most {:.0}% more bits", 100.0 * ALLOWANCE);
    Ok(Candidate { design, choices: vec![Choice::unless_given(options.blocks, "blocks", design.blocks(chains), why)] })
}
