//! Sizes the second generator for the masks of nearly all the loads.

use super::Mask;
use super::encoder::MaskCube;
use super::options::Options;
use crate::block::decoder::seeder::{SPARE_BITS, Seeder, least_size};
use crate::block::decoder::stage::StageProblem;
use crate::block::decompressor::Candidate;
use crate::gf2::MAX_DEGREE;
use crate::support::choice::Choice;
use crate::support::error::Result;

/// The few denser loads go unmasked, which costs them only power, so they do not set the size.
const PERCENT_MASKED: usize = 98;

pub fn size(problem: &StageProblem) -> Result<Candidate<Mask>> {
    let options: Options = problem.keys.options()?;
    let size = options.size.unwrap_or_else(|| size_for_most(problem));
    let why = format!("enough for the masks of {PERCENT_MASKED}% of the patterns");
    Ok(Candidate {
        design: Mask { seeder: Seeder::design(problem.chains, size)? },
        choices: vec![Choice::unless_given(options.size, "mask size", size, why)],
    })
}

fn size_for_most(problem: &StageProblem) -> usize {
    let mut needs: Vec<usize> =
        problem.scan_loads.iter().map(|scan_load| MaskCube::of(&scan_load.demands).passed.len()).collect();
    needs.sort_unstable();
    let need = needs[(needs.len() - 1) * PERCENT_MASKED / 100];
    (need + SPARE_BITS).clamp(least_size(problem.chains), MAX_DEGREE)
}
