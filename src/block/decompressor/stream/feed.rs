//! The cycles of one piece of a load: an optional header, then its share of the budget.

use super::plan::Planner;
use super::segment::Segment;
use crate::block::decompressor::demand::Geometry;
use crate::block::decompressor::linear::symbolic::{Enables, Symbolic};
use crate::block::decompressor::linear::timing::{TesterBits, Timing};
use crate::block::program::{Control, Cycle};
use crate::gf2::low_mask;

pub struct Feed<'a> {
    pub piece: &'a Segment<'a>,
    geometry: &'a Geometry,
    budget: usize,
    /// The cycles before the first shift. They feed the generator too, and their last bits set the waits.
    header_cycles: usize,
    wait_bits: usize,
}

impl<'a> Feed<'a> {
    /// The first load after a reset fills the generator. Later ones need a header only to change the
    /// waits, or to start the count of them afresh within a load.
    pub fn new(planner: &Planner<'a>, piece: usize, budget: usize, before: Option<&Feed>) -> Self {
        let Planner { geometry, size, wait_bits, pieces } = *planner;
        let header_bits = match before {
            None => size + wait_bits,
            Some(before)
                if pieces[piece].begins_load && before.budget.max(geometry.slices) == budget.max(geometry.slices) =>
            {
                0
            }
            Some(_) => wait_bits,
        };
        Self {
            piece: &pieces[piece],
            geometry,
            budget,
            header_cycles: header_bits.div_ceil(geometry.channels),
            wait_bits,
        }
    }

    /// For each header cycle: how many of the low channels carry bits of the waits, and those bits.
    fn header(&self) -> impl Iterator<Item = (usize, u64)> {
        let (channels, waits) = (self.geometry.channels, self.budget.saturating_sub(self.geometry.slices));
        (0..self.header_cycles).rev().map(move |word| {
            let count = self.wait_bits.saturating_sub(word * channels).min(channels);
            (count, (waits as u64).unbounded_shr((word * channels) as u32) & low_mask(count))
        })
    }

    pub fn run(&self, symbolic: &mut Symbolic) -> bool {
        let Geometry { channels, slices, .. } = *self.geometry;
        for (count, value) in self.header() {
            symbolic.step();
            for channel in (0..count).filter(|channel| value >> channel & 1 == 1) {
                symbolic.injector(channel).for_each(|row| symbolic.solver.flip(row));
            }
            (count..channels).for_each(|channel| symbolic.solver.inject(symbolic.injector(channel)));
        }
        let (feeds, period) = (self.piece.feeds(self.budget, slices), self.budget.max(slices));
        let beat = |cycle: usize| Enables {
            feed: cycle < feeds,
            shift: (cycle + 1) * slices / period > cycle * slices / period,
        };
        symbolic.load((0..feeds.max(self.piece.slices)).map(beat), channels, &self.piece.demands)
    }

    pub fn cycles(&self, bits: &mut TesterBits) -> Vec<Cycle> {
        let (channels, feeds) = (self.geometry.channels, self.piece.feeds(self.budget, self.geometry.slices));
        let word = |(count, value): (usize, u64)| {
            Cycle::storing(Control::FEED, bits.take(channels - count).unbounded_shl(count as u32) | value, channels)
        };
        let mut cycles: Vec<Cycle> = self.header().map(word).collect();
        cycles.extend(Timing::default().window(0, feeds, feeds.max(self.piece.slices)).cycles(channels, bits));
        // The wave ends in a capture.
        cycles.truncate(cycles.len() - usize::from(!self.piece.ends_load));
        cycles
    }
}
