//! Sizes the selector for the chains that each load needs a one in.

use super::options::Options;
use super::{Constant, encoder};
use crate::block::decoder::selector::{Limits, Selector};
use crate::block::decoder::stage::StageProblem;
use crate::block::decompressor::Candidate;
use crate::gf2::Row;
use crate::support::error::Result;

pub fn size(problem: &StageProblem) -> Result<Candidate<Constant>> {
    let options: Options = problem.keys.options()?;
    let chains = problem.chains;
    let shadow = options.shadow.unwrap_or(true);
    let limits = Limits::of_loads(problem.keys, chains.outputs)?;
    let wanted: Vec<Row> = problem.scan_loads.iter().map(|scan_load| encoder::wanted(chains, scan_load)).collect();
    let selector = Selector::size(&problem.keys.options()?, chains.outputs, &wanted)?;
    Ok(selector.map(|selector| Constant { shadow, limits, selector }))
}
