//! Chooses the size of the generator and the scan window together, by the rank model.

use rayon::prelude::*;

use super::Partial;
use super::options::{Loading, Options};
use super::protocol::Protocol;
use crate::block::decompressor::linear::generator::sizes;
use crate::block::decompressor::linear::machine::Machine;
use crate::block::decompressor::linear::options::{Form, MachineOptions};
use crate::block::decompressor::linear::rank::Profile;
use crate::block::decompressor::scheme::{Candidate, Problem};
use crate::block::decompressor::search::{LEANEST, leanest};
use crate::support::choice::Choice;
use crate::support::error::Result;

/// A generator is not worth its area with more than one flip-flop for this many scan cells.
const CELLS_PER_FLIP_FLOP: usize = 4;
/// However few the cells, a generator may have this many bits.
const LEAST_SIZE_LIMIT: usize = 256;
/// Sizes are tried up to half as much again as the densest load, to carry bits over, and this margin.
const SPARE_BITS: usize = 32;
/// Each size costs a search of its own for each window, so the sizes are thinned to this many.
const SIZES_TRIED: usize = 12;
/// The windows in a load that are tried, longest window first.
const WINDOWS_PER_LOAD: [usize; 3] = [1, 2, 4];

#[derive(Clone, Copy)]
struct Design {
    size: usize,
    protocol: Protocol,
}

pub fn candidates(problem: &Problem) -> Result<Vec<Candidate<Partial>>> {
    let Problem { geometry, loads, order, .. } = *problem;
    let options: Options = problem.options()?;
    let machine_options = MachineOptions::with_one_polynomial(problem)?;
    let profiles: Vec<Profile> = loads.par_iter().map(Profile::of).collect();
    let densest = profiles.iter().map(|profile| profile.demands).max().unwrap_or(0);
    let limit = (geometry.lengths.iter().sum::<usize>() / CELLS_PER_FLIP_FLOP).max(LEAST_SIZE_LIMIT);
    let sizes = sizes(&machine_options, geometry, (densest + densest / 2 + SPARE_BITS).min(limit))?;
    let windows = match options.window {
        Some(window) => vec![window],
        None => WINDOWS_PER_LOAD.map(|windows| geometry.slices.div_ceil(windows)).to_vec(),
    };
    let loading = options.loading.unwrap_or(Loading::During);

    let mut designs = Vec::new();
    // Thinned from the top, so that the largest size stays.
    for &size in sizes.iter().rev().step_by(sizes.len().div_ceil(SIZES_TRIED)).rev() {
        for &window in &windows {
            let protocol = Protocol { window, loading };
            protocol.check(geometry)?;
            designs.push(Design { size, protocol });
        }
    }
    let cost = |design: Design| design.protocol.estimate(geometry, &profiles, design.size, order).cost as f64;
    let Design { size, protocol } =
        leanest(designs.par_iter().map(|&design| (design, cost(design))).collect::<Vec<_>>());

    let why = format!("{LEANEST}, up to {limit}; the densest load has {densest} care bits");
    let choices = vec![
        Choice::unless_given(machine_options.given_size()?, "size", size, why),
        Choice::unless_given(options.window, "window", protocol.window, "the longest that this size allows"),
    ];
    let machine = Machine::design(&machine_options, geometry, Form::Lfsr, size, geometry.channels)?;
    Ok(vec![Candidate { design: Partial { protocol, machine }, choices }])
}
