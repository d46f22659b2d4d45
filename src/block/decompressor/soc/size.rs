//! Gives each core a generator that holds its densest cube, and schedules the test once to learn which modes the
//! controller needs and how long a phase can be.

use rayon::prelude::*;

use super::schedule::{Modes, Scheduler};
use super::{COARSE, Core, SPARE_BITS, Soc, Span, spans};
use crate::block::decompressor::demand::Geometry;
use crate::block::decompressor::linear::machine::Machine;
use crate::block::decompressor::linear::options::{Form, MachineOptions, OneOrMore};
use crate::block::decompressor::scheme::{Candidate, Problem};
use crate::gf2::{MAX_DEGREE, Polynomial, bit_length};
use crate::spec::{Controller, MAX_OVERLAP};
use crate::support::choice::Choice;
use crate::support::error::{Result, require};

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
    let scheduler = Scheduler::new(geometry, &spans, loads, overlap);

    let mut sizes = Vec::new();
    for (core, span) in spans.iter().enumerate() {
        let needed = scheduler.densest(core).max(span.chains).max(2 * geometry.channels) + SPARE_BITS;
        sizes.push(spec.cores[core].size.unwrap_or(needed.next_multiple_of(SIZE_STEP).min(MAX_DEGREE)));
    }
    // All are gathered before any is refused, so that the error is the first core's on any number of threads.
    let cores: Vec<Result<Core>> =
        spans.par_iter().enumerate().map(|(core, span)| design_core(geometry, span, &sizes, core)).collect();
    let cores = cores.into_iter().collect::<Result<_>>()?;

    let mut modes = if options.controller == Some(Controller::Generic) { None } else { Some(Vec::new()) };
    let schedule = scheduler.run(match &mut modes {
        Some(table) => Modes::Growing { table, threshold: options.threshold.unwrap_or(DEFAULT_THRESHOLD) },
        None => Modes::Any,
    });
    let lengths = schedule.iter().flat_map(|decompression| &decompression.lengths);
    let longest = lengths.copied().fold(geometry.slices, usize::max);
    let length_bits = bit_length(longest + SPARE_BITS.div_ceil(geometry.channels)).max(COARSE + 1);

    let mut choices = Vec::new();
    if let Some(table) = &modes {
        choices.push(Choice::new("modes", table.len(), "each added for a gain over the threshold"));
    }
    Ok(Candidate { design: Soc { overlap, length_bits, modes, cores }, choices })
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
    let machine = Machine::design(&options, &own_geometry, Form::Ring, size, geometry.channels)?;
    Ok(Core { chains: span.chains, machine })
}
