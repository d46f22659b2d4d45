//! Sizes the selector for the chains that would shift if it were exact.

use super::{ClockGate, encoder, options};
use crate::block::decoder::selector::Selector;
use crate::block::decoder::stage::StageProblem;
use crate::block::decompressor::Candidate;
use crate::support::error::Result;

pub fn size(problem: &StageProblem) -> Result<Candidate<ClockGate>> {
    let chains = problem.chains;
    let limits = options::limits(problem.keys, chains.outputs)?;
    let plan = encoder::plan(&Selector::exact(chains.outputs), chains, problem.scan_loads);
    let selector = Selector::size(&problem.keys.options()?, chains.outputs, &plan.wanted)?;
    Ok(selector.map(|selector| ClockGate { limits, selector }))
}
