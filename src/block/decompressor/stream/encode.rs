//! Encodes a stream: plans it, cuts the plan at restart points, and solves each stretch as one linear system.

use rayon::prelude::*;

use super::Stream;
use super::feed::Feed;
use super::plan::{Planner, Ration, Sequence};
use super::segment::{self, Segment};
use crate::block::decompressor::demand::{Demands, Geometry, Order};
use crate::block::decompressor::linear::symbolic::Symbolic;
use crate::block::decompressor::linear::timing::TesterBits;
use crate::block::decompressor::scheme::{EncodedLoad, Encoding};
use crate::block::decompressor::search::leanest;
use crate::block::program::{Control, Cycle};
use crate::support::choice::Choice;
use crate::support::progress;

/// A test with over twice this many demands restarts about this often, unless the spec says when.
/// That bounds the solver's memory and lets it use every core, for under 0.5% more bits.
const DEMANDS_BETWEEN_RESTARTS: usize = 500_000;
/// A test of this many cycles is long enough to be worth simulating in ranges, each of which needs a restart point.
const LONG_TEST_CYCLES: usize = 100_000;
/// Such a test is cut into this many stretches, which is enough for a large machine or a share of a farm.
const LONG_TEST_STRETCHES: usize = 32;
/// It gets fewer if they might cost more than one part in this many of its bits.
const BITS_PER_RESTART_BIT: usize = 125;
/// A generator up to this size is quick enough to solve with all of its bits free.
const SMALL_GENERATOR: usize = 256;
/// So is one with no more than this many bits above the densest slice, which needs them.
const ROOM_TO_SHRINK: usize = 192;
/// A reservoir leaves at least this many of the generator's bits unused, so that any sum of them can still be set.
const UNUSED_BITS: usize = 48;
/// The reservoirs that are tried. With a row's constant, each fills a whole number of the solver's words.
const RESERVOIRS: [usize; 3] = [127, 255, 511];
/// A reservoir is tried only if it has this many bits above the densest slice.
const RESERVOIR_MARGIN: usize = 64;

pub fn all(design: &Stream, geometry: &Geometry, loads: &[Demands], order: Order) -> Encoding {
    let segments = segment::cut(loads, geometry.slices, order);
    let Plan { planner, sequence } = plan(design, geometry, &segments, order);
    let demands: usize = loads.iter().map(|load| load.len()).sum();
    let restarts = (demands / DEMANDS_BETWEEN_RESTARTS).max(stretches_to_simulate(&planner, &sequence)).max(1);
    let length = design.restart_every.unwrap_or(sequence.segments.len().div_ceil(restarts).max(1));

    let bar = progress::bar("solving", sequence.segments.len());
    let stretches = stretches(&sequence.segments, &segments, length);
    let solved: Vec<Encoding> = stretches.par_iter().map(|stretch| solve(design, &planner, stretch, &bar)).collect();

    let mut encoding = Encoding::default();
    encoding.rejected.extend(sequence.rejected.iter().map(|&segment| segments[segment].load));
    if solved.len() > 1 {
        let why = "so that a long test solves and simulates on all cores";
        encoding.choices.push(Choice::unless_given(design.restart_every, "restart", format!("every {length}"), why));
    }
    for mut stretch in solved {
        if !encoding.loads.is_empty() && !stretch.loads.is_empty() {
            stretch.loads[0].cycles.insert(0, Cycle::bare(Control::RESET));
        }
        encoding.loads.append(&mut stretch.loads);
        encoding.rejected.append(&mut stretch.rejected);
    }
    encoding
}

/// The stretches that a test should have, so that it can be simulated in ranges.
fn stretches_to_simulate(planner: &Planner, sequence: &Sequence) -> usize {
    let geometry = planner.geometry;
    let bits = sequence.cost - sequence.rejected.len() * geometry.penalty();
    let shifts: usize = sequence.segments.iter().map(|&segment| planner.segments[segment].slices).sum();
    if shifts.max(bits / geometry.channels) < LONG_TEST_CYCLES {
        return 1;
    }
    LONG_TEST_STRETCHES.min(1 + bits / (BITS_PER_RESTART_BIT * planner.restart_cost()))
}

struct Plan<'a> {
    planner: Planner<'a>,
    sequence: Sequence,
}

/// The plan with the smallest reservoir that costs under 1% more bits than the best.
fn plan<'a>(design: &Stream, geometry: &'a Geometry, segments: &'a [Segment<'a>], order: Order) -> Plan<'a> {
    let peak = segments.iter().map(|segment| segment.profile.peak()).max().unwrap_or(0);
    let mut plans = Vec::new();
    for size in reservoirs(design.machine.size(), peak) {
        let planner = Planner { geometry, segments, size, wait_bits: design.wait_bits };
        let sequence = planner.sequence(order);
        let cost = sequence.cost as f64;
        plans.push((Plan { planner, sequence }, cost));
    }
    leanest(plans)
}

/// The *reservoir* is the free bits that the solver holds, and its time grows with them. So a generator that is
/// large only because the chains are many is planned as a smaller one.
fn reservoirs(size: usize, densest_slice: usize) -> Vec<usize> {
    if size <= SMALL_GENERATOR || size <= densest_slice + ROOM_TO_SHRINK {
        return vec![size];
    }
    let largest = (size - UNUSED_BITS) / 64 * 64 - 1;
    let sensible = densest_slice + RESERVOIR_MARGIN..largest;
    RESERVOIRS.into_iter().filter(|reservoir| sensible.contains(reservoir)).chain([largest]).collect()
}

/// Cuts a sequence after every `length` segments. A restart waits for one that does not rely on the one before.
fn stretches<'a>(mut sequence: &'a [usize], segments: &[Segment], length: usize) -> Vec<&'a [usize]> {
    let mut stretches = Vec::new();
    while !sequence.is_empty() {
        let restart = (length..sequence.len()).find(|&place| !segments[sequence[place]].demands.follows);
        let (stretch, rest) = sequence.split_at(restart.unwrap_or(sequence.len()));
        stretches.push(stretch);
        sequence = rest;
    }
    stretches
}

/// Solves the segments between two restart points.
fn solve(design: &Stream, planner: &Planner, stretch: &[usize], bar: &indicatif::ProgressBar) -> Encoding {
    let mut symbolic = Symbolic::with_reservoir(&design.machine, planner.size, stretch[0]);
    let mut feeds = Vec::new();
    let mut encoding = Encoding::default();
    for (&segment, planned) in stretch.iter().zip(planner.budgets(stretch).each) {
        match meet(&mut symbolic, planner, segment, planned, feeds.last()) {
            Some(feed) => feeds.push(feed),
            None => encoding.rejected.push(planner.segments[segment].load),
        }
        bar.inc(1);
    }
    let mut bits = TesterBits::new(symbolic.solver.solve());
    for (history, load) in feeds.chunk_by(|a, b| a.segment.load == b.segment.load).enumerate() {
        let mut cycles = Vec::new();
        for feed in load {
            cycles.extend(feed.cycles(&mut bits));
        }
        encoding.loads.push(EncodedLoad { index: load[0].segment.load, cycles, history });
    }
    encoding
}

/// Adds a segment to the system, with the first of its [`rations`] that does.
fn meet<'a>(
    symbolic: &mut Symbolic,
    planner: &Planner<'a>,
    segment: usize,
    planned: Ration,
    before: Option<&Feed>,
) -> Option<Feed<'a>> {
    let mut feeds = rations(planner, planned).into_iter().map(|ration| Feed::new(planner, segment, ration, before));
    feeds.find(|feed| symbolic.or_undo(|symbolic| feed.run(symbolic)))
}

/// The one planned, and then budgets that rise by doubling steps up to the most. Under framed control those start
/// from a full generator, which a short wait register could not make up for.
fn rations(planner: &Planner, planned: Ration) -> Vec<Ration> {
    let most = planner.most_budget();
    let lead = if planner.geometry.is_framed() { planner.size } else { 0 };
    let mut rations = vec![planned];
    if lead > 0 {
        rations.push(Ration { lead, ..planned });
    }
    let mut budget = planned.budget;
    let mut step = 1;
    while budget < most {
        budget = (budget + step).min(most);
        rations.push(Ration { budget, lead });
        step *= 2;
    }
    rations
}
