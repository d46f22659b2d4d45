//! The cycles of one streamed load: an optional header, then its budget.

use super::plan::Planner;
use crate::decompressor::demand::{Demands, Geometry};
use crate::decompressor::linear::symbolic::{Beat, Symbolic};
use crate::decompressor::linear::wave::{TesterBits, Wave};
use crate::gf2::low_mask;
use crate::program::{Control, Cycle};

pub struct Pace {
    budget: usize,
    /// The cycles before the first shift. They feed the generator too, and their last bits set the waits.
    header_cycles: usize,
    wait_bits: usize,
}

impl Pace {
    /// The first load after a reset fills the generator. Later ones need a header only to change the waits.
    pub fn new(planner: &Planner, budget: usize, before: Option<&Pace>) -> Self {
        let Planner { geometry, size, wait_bits, .. } = *planner;
        let header_bits = match before {
            None => size + wait_bits,
            Some(before) if before.budget.max(geometry.slices) == budget.max(geometry.slices) => 0,
            Some(_) => wait_bits,
        };
        Self { budget, header_cycles: header_bits.div_ceil(geometry.channels), wait_bits }
    }

    /// For each header cycle: how many of the low channels carry bits of the waits, and those bits.
    fn header(&self, geometry: &Geometry) -> impl Iterator<Item = (usize, u64)> + use<> {
        let (channels, wait_bits, waits) =
            (geometry.channels, self.wait_bits, self.budget.saturating_sub(geometry.slices));
        (0..self.header_cycles).rev().map(move |word| {
            let count = wait_bits.saturating_sub(word * channels).min(channels);
            (count, (waits as u64).unbounded_shr((word * channels) as u32) & low_mask(count))
        })
    }

    pub fn run(&self, symbolic: &mut Symbolic, geometry: &Geometry, load: &Demands) -> bool {
        for (count, value) in self.header(geometry) {
            symbolic.step();
            for channel in (0..count).filter(|channel| value >> channel & 1 == 1) {
                symbolic.injector(channel).for_each(|row| symbolic.solver.flip(row));
            }
            (count..geometry.channels).for_each(|channel| symbolic.solver.inject(symbolic.injector(channel)));
        }
        let (slices, cycles) = (geometry.slices, self.budget.max(geometry.slices));
        let beat = |cycle: usize| Beat {
            feed: cycle < self.budget,
            shift: (cycle + 1) * slices / cycles > cycle * slices / cycles,
        };
        symbolic.load((0..cycles).map(beat), geometry.channels, load)
    }

    pub fn cycles(&self, geometry: &Geometry, bits: &mut TesterBits) -> Vec<Cycle> {
        let channels = geometry.channels;
        let word = |(count, value): (usize, u64)| {
            Cycle::storing(Control::FEED, bits.take(channels - count).unbounded_shl(count as u32) | value, channels)
        };
        let mut cycles: Vec<Cycle> = self.header(geometry).map(word).collect();
        cycles.extend(Wave::default().window(0, self.budget, self.budget.max(geometry.slices)).cycles(channels, bits));
        cycles
    }
}
