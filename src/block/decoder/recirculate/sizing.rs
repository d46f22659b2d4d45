//! Sizes the selector for the chains in which each load has care bits.

use super::options::Options;
use super::{Recirculate, encoder};
use crate::block::decoder::selector::{Limits, Selector};
use crate::block::decoder::stage::{Stage, StageProblem};
use crate::block::decompressor::Candidate;
use crate::gf2::Row;
use crate::support::error::Result;

/// A load relies on all those since the last background of zeros, so this also bounds a replay of one pattern.
const DEFAULT_REFRESH: usize = 16;

pub fn size(problem: &StageProblem) -> Result<Candidate<Recirculate>> {
    let options: Options = problem.keys.options()?;
    let chains = problem.chains;
    let limits = Limits::of_loads(problem.keys, chains.outputs)?;
    let wanted: Vec<Row> = problem.scan_loads.iter().map(|scan_load| encoder::wanted(chains, scan_load)).collect();
    let selector = Selector::size(&problem.keys.options()?, chains.outputs, &wanted)?;
    let candidate = selector.map(|selector| Recirculate {
        shadow: options.shadow.unwrap_or(false),
        masked: problem.unknown.to_vec(),
        refresh: options.refresh.unwrap_or(DEFAULT_REFRESH),
        limits,
        selector,
    });
    candidate.design.check(chains)?;
    Ok(candidate)
}
