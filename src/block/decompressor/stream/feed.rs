//! How the tester feeds one segment: an optional header, then the segment's share of the budget.
//!
//! A [`Feed`] is run twice: on unknowns for the solver, and then on the solution for the tester's cycles.

use super::plan::{Planner, Ration};
use super::segment::Segment;
use crate::block::decompressor::demand::Geometry;
use crate::block::decompressor::linear::symbolic::{Enables, Symbolic};
use crate::block::decompressor::linear::timing::{TesterBits, Timing};
use crate::block::program::{Control, Cycle};
use crate::gf2::low_mask;

pub struct Feed<'a> {
    pub segment: &'a Segment<'a>,
    geometry: &'a Geometry,
    budget: usize,
    /// The cycles before the first shift. They feed the generator too, and their last bits set the waits.
    header_cycles: usize,
    wait_bits: usize,
}

/// The part of one header cycle that sets the waits. The channels above it carry free variables.
struct HeaderWord {
    channels: usize,
    value: u64,
}

impl<'a> Feed<'a> {
    /// The first load after a reset fills the generator. Later ones need a header only to change the
    /// waits, to start the count of them afresh within a load, or to top up the generator.
    pub fn new(planner: &Planner<'a>, segment: usize, ration: Ration, before: Option<&Feed>) -> Self {
        let Planner { geometry, size, wait_bits, segments } = *planner;
        let Ration { budget, lead } = ration;
        let segment = &segments[segment];
        let header_bits = match before {
            None => size + wait_bits,
            Some(_) if lead > 0 => lead + wait_bits,
            Some(before) if segment.begins_load && before.waits() == budget.saturating_sub(geometry.slices) => 0,
            Some(_) => wait_bits,
        };
        Self { segment, geometry, budget, header_cycles: header_bits.div_ceil(geometry.channels), wait_bits }
    }

    /// The cycles of a whole load in which the chains would not shift.
    fn waits(&self) -> usize {
        self.budget.saturating_sub(self.geometry.slices)
    }

    fn feeds(&self) -> usize {
        self.segment.feeds(self.budget, self.geometry.slices)
    }

    fn header(&self) -> impl Iterator<Item = HeaderWord> {
        (0..self.header_cycles).rev().map(|word| {
            let first_bit = word * self.geometry.channels;
            let channels = self.wait_bits.saturating_sub(first_bit).min(self.geometry.channels);
            HeaderWord { channels, value: (self.waits() as u64).unbounded_shr(first_bit as u32) & low_mask(channels) }
        })
    }

    /// Whether every demand of the segment is met.
    pub fn run(&self, symbolic: &mut Symbolic) -> bool {
        let Geometry { channels, slices, .. } = *self.geometry;
        for word in self.header() {
            symbolic.step();
            for channel in 0..channels {
                let rows = symbolic.injector(channel);
                if channel >= word.channels {
                    symbolic.solver.inject(rows);
                } else if word.value >> channel & 1 == 1 {
                    for row in rows {
                        symbolic.solver.flip(row);
                    }
                }
            }
        }
        let feeds = self.feeds();
        let period = self.budget.max(slices);
        let shifts_before = |cycle: usize| cycle * slices / period;
        let enables = |cycle| Enables { feed: cycle < feeds, shift: shifts_before(cycle + 1) > shifts_before(cycle) };
        symbolic.load((0..feeds.max(self.segment.slices)).map(enables), channels, &self.segment.demands)
    }

    pub fn cycles(&self, bits: &mut TesterBits) -> Vec<Cycle> {
        let channels = self.geometry.channels;
        let mut cycles = Vec::new();
        for word in self.header() {
            let free = bits.take(channels - word.channels).unbounded_shl(word.channels as u32);
            cycles.push(Cycle::storing(Control::FEED, free | word.value, channels));
        }
        let feeds = self.feeds();
        cycles.extend(Timing::window(0, feeds, feeds.max(self.segment.slices)).cycles(channels, bits));
        if !self.segment.ends_load {
            // The capture waits for the load's last segment.
            cycles.pop();
        }
        cycles
    }
}
