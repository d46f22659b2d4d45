//! Chooses the length of a tile, by counting the demands that each length leaves.

use rayon::prelude::*;

use super::options::Options;
use super::{Tile, encoder};
use crate::block::decoder::stage::{Stage, StageProblem};
use crate::block::decompressor::Candidate;
use crate::support::choice::Choice;
use crate::support::error::Result;

/// A tile that is longer than a word of the design seldom has only zeros, and the cost changes slowly by then.
const LONGEST_TRIED: usize = 32;
/// About this many loads are counted, spread evenly over the test. More would seldom change the choice.
const LOADS_COUNTED: usize = 512;

pub fn size(problem: &StageProblem) -> Result<Candidate<Tile>> {
    let options: Options = problem.keys.options()?;
    let design = options.length.map_or_else(|| cheapest(problem), |length| Tile { length });
    design.check(problem.chains)?;
    let why = "leaves the decompressor the fewest bits to set";
    let choices = vec![Choice::unless_given(options.length, "tile length", design.length, why)];
    Ok(Candidate { design, choices })
}

/// Of two that are as cheap, the longer wins, since each band takes a cycle.
fn cheapest(problem: &StageProblem) -> Tile {
    let stride = (problem.scan_loads.len() / LOADS_COUNTED).max(1);
    let demands = |design: &Tile| -> usize {
        let counted = problem.scan_loads.par_iter().step_by(stride);
        counted.map(|scan_load| encoder::demands(design, &scan_load.demands).len()).sum()
    };
    let lengths = 1..=problem.chains.slices.min(LONGEST_TRIED);
    lengths.rev().map(|length| Tile { length }).min_by_key(demands).expect("a chain has a cell")
}
