//! Chooses the generator of a stream, by planning the whole test for each of a few sizes.

use rayon::prelude::*;

use super::options::Options;
use super::plan::Planner;
use super::{Stream, segment, wait_bits};
use crate::block::decompressor::linear::generator::sizes;
use crate::block::decompressor::linear::machine::Machine;
use crate::block::decompressor::linear::options::{Form, MachineOptions};
use crate::block::decompressor::scheme::{Candidate, Problem, Scheme};
use crate::block::decompressor::search::{LEANEST, leanest};
use crate::gf2::{MAX_DEGREE, bit_length};
use crate::support::choice::Choice;
use crate::support::error::Result;

/// With a flip-flop for each chain any slice can be set, and so any load. These more hold the planner's margin.
const SPARE_BITS: usize = 16;
/// Sizes are tried up to this many bits above the least, to buffer the difference between loads.
const BUFFER_BITS: usize = 64;
/// However few the chains, sizes are tried up to this.
const LEAST_TOP_SIZE: usize = 256;

/// Each size costs a whole plan, so only round ones are tried.
fn is_round(size: usize) -> bool {
    size.is_multiple_of(if size < 128 { 32 } else { 64 })
}

pub fn candidates(problem: &Problem) -> Result<Vec<Candidate<Stream>>> {
    let geometry = problem.geometry;
    let options: Options = problem.options()?;
    let machine_options = MachineOptions::with_one_polynomial(problem)?;

    let least = (geometry.outputs + SPARE_BITS).min(MAX_DEGREE);
    let most = (least + BUFFER_BITS).max(LEAST_TOP_SIZE).next_multiple_of(32);
    let mut sizes = sizes(&machine_options, geometry, most)?;
    let largest = sizes[sizes.len() - 1];
    sizes.retain(|&size| size == largest || (size >= least && is_round(size)));
    let size = if sizes.len() == 1 { largest } else { best_size(problem, &sizes) };

    let machine = Machine::design(&machine_options, geometry, Form::Ring, size, geometry.channels)?;
    let wait_bits = enough_wait_bits(problem, size, machine.generator.fill_cycles());
    let design = Stream { wait_bits, restart_every: options.restart_every, machine };
    design.check(geometry)?;
    let why = format!("{LEANEST}, up to {largest}, that can set every chain at once");
    let choices = vec![Choice::unless_given(machine_options.given_size()?, "size", size, why)];
    Ok(vec![Candidate { design, choices }])
}

/// The shortest wait register that serves every load that the longest does.
fn enough_wait_bits(problem: &Problem, size: usize, fill_cycles: usize) -> usize {
    let Problem { geometry, loads, order, .. } = *problem;
    let (least, most) = wait_bits(geometry, fill_cycles).into_inner();
    if least == most {
        return most;
    }
    let segments = segment::cut(loads, geometry.slices, order);
    let planner = Planner { geometry, segments: &segments, size, wait_bits: most };
    let budgets = (0..segments.len()).into_par_iter().filter_map(|segment| planner.needed_budget(segment));
    let waits = budgets.max().map_or(0, |budget| budget - geometry.slices);
    bit_length(waits).max(least)
}

fn best_size(problem: &Problem, sizes: &[usize]) -> usize {
    let Problem { geometry, loads, order, .. } = *problem;
    let segments = segment::cut(loads, geometry.slices, order);
    let cost = |size: usize| {
        let wait_bits = *wait_bits(geometry, size.div_ceil(geometry.channels)).end();
        Planner { geometry, segments: &segments, size, wait_bits }.sequence(order).cost as f64
    };
    leanest(sizes.par_iter().map(|&size| (size, cost(size))).collect::<Vec<_>>())
}
