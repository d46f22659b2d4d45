//! Gives each core a generator that holds its densest cube, and schedules the test to learn which modes the
//! controller needs and how long a phase can be.

use rayon::prelude::*;

use super::schedule::{Decompression, Scheduler, cost, efficiency};
use super::{COARSE, Core, Mode, Soc, Span, spans};
use crate::block::decompressor::demand::Geometry;
use crate::block::decompressor::linear::machine::Machine;
use crate::block::decompressor::linear::options::{Form, MachineOptions, OneOrMore};
use crate::block::decompressor::scheme::{Candidate, Problem};
use crate::gf2::{MAX_DEGREE, Polynomial, bit_length};
use crate::spec::{CORE_SPARE_BITS, Controller, MAX_OVERLAP};
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::random::Random;

/// The gain in encoding efficiency for which the table takes one more mode, unless the spec says.
const DEFAULT_THRESHOLD: f64 = 0.02;
/// Sizes are rounded up to a multiple of this, and none is smaller.
const SIZE_STEP: usize = 8;

pub fn candidate(problem: &Problem) -> Result<Candidate<Soc>> {
    let Problem { spec, geometry, loads, .. } = *problem;
    let options = spec.schedule.clone().unwrap_or_default();
    let overlap = options.overlap.unwrap_or(MAX_OVERLAP);
    let chain_counts = spec.cores.iter().map(|core| core.chains.expect("the chains of each core are settled first"));
    let spans = spans(geometry, chain_counts);
    let scheduler = Scheduler::new(geometry, &spans, loads);

    let mut sizes = Vec::new();
    for (core, span) in spans.iter().enumerate() {
        let needed = scheduler.densest(core).max(span.chains).max(2 * geometry.channels) + CORE_SPARE_BITS;
        sizes.push(spec.cores[core].size.unwrap_or(needed.next_multiple_of(SIZE_STEP).min(MAX_DEGREE)));
    }
    // All are gathered before any is refused, so that the error is the first core's on any number of threads.
    let cores: Vec<Result<Core>> =
        spans.par_iter().enumerate().map(|(core, span)| design_core(geometry, span, &sizes, core)).collect();
    let cores = cores.into_iter().collect::<Result<_>>()?;

    let (modes, schedule) = if options.controller == Some(Controller::Generic) {
        (None, scheduler.with_any_modes(overlap))
    } else {
        let (table, schedule) = best_table(&scheduler, overlap, options.threshold.unwrap_or(DEFAULT_THRESHOLD));
        (Some(table), schedule)
    };
    let lengths = schedule.iter().flat_map(|decompression| &decompression.lengths);
    let longest = lengths.copied().fold(geometry.slices, usize::max);
    let length_bits = bit_length(longest + CORE_SPARE_BITS.div_ceil(geometry.channels)).max(COARSE + 1);

    let mut choices = Vec::new();
    if let Some(table) = &modes {
        choices.push(Choice::new("modes", table.len(), "each added for a gain over the threshold"));
    }
    Ok(Candidate { design: Soc { overlap, length_bits, modes, cores }, choices })
}

/// A table, and its schedule. Modes of several sets save headers but take more shifts, so each depth is tried. A larger
/// table must beat a smaller by the `threshold`, as a new mode must.
fn best_table(scheduler: &Scheduler, overlap: usize, threshold: f64) -> (Vec<Mode>, Vec<Decompression>) {
    let mut tried = Vec::new();
    for depth in 1..=overlap {
        let table = scheduler.grow_table(depth, threshold);
        let schedule = scheduler.with_table(&table);
        tried.push((table, schedule));
    }
    let best = tried.iter().map(|(_, schedule)| efficiency(schedule)).fold(0.0, f64::max);
    let near_best = tried.into_iter().filter(|(_, schedule)| best - efficiency(schedule) <= threshold);
    near_best.min_by_key(|(table, schedule)| (table.len(), cost(schedule))).expect("the best is among them")
}

fn design_core(geometry: &Geometry, span: &Span, sizes: &[usize], core: usize) -> Result<Core> {
    let size = sizes[core];
    let least = geometry.channels.max(SIZE_STEP);
    require!(
        (least..=MAX_DEGREE).contains(&size),
        format!("core.{core}.size"),
        "this core's generator cannot have {size} bits",
        "use {least} to {MAX_DEGREE}, or leave the key out"
    );
    // Two cores with one polynomial would keep the same sums of the bus, and so fewer between them.
    let taken = sizes[..core].iter().filter(|&&other| other == size).count();
    let polynomial = Polynomial::find(size, taken + 1).pop().map(|found| OneOrMore::One(found.to_string()));
    let options = MachineOptions { polynomial, ..MachineOptions::default() };
    let own_geometry = Geometry { outputs: span.chains, slices: span.slices, ..geometry.clone() };
    let mut machine = Machine::design(&options, &own_geometry, Form::Ring, size, geometry.channels)?;
    // So would two whose channels entered in one order, since a short phase hardly meets the feedback.
    let injectors = &machine.generator.injectors;
    let order = Random::new("channels", core).permutation(injectors.len());
    machine.generator.injectors = order.into_iter().map(|channel| injectors[channel].clone()).collect();
    Ok(Core { chains: span.chains, machine })
}
