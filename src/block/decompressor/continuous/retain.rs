//! Keeps the last words of a load for the next one, so that the bits it did not need are not lost
//! (Muthyala and Touba, "Improving Test Compression by Retaining Non-Pivot Free Variables in
//! Sequential Linear Decompressors").
//!
//! The loads of a group are solved as one system. A shadow register starts the generator from the kept words, and a
//! FIFO injects them again as the next load's arrive.

use serde::{Deserialize, Serialize};

use super::encode::lead_choice;
use super::options::Retain;
use crate::block::decompressor::demand::{Demands, Geometry};
use crate::block::decompressor::linear::machine::Machine;
use crate::block::decompressor::linear::rank::{Profile, transfers};
use crate::block::decompressor::linear::sequence::Pool;
use crate::block::decompressor::linear::symbolic::Symbolic;
use crate::block::decompressor::linear::timing::{TesterBits, Timing, saturating_lead};
use crate::block::decompressor::scheme::{EncodedLoad, Encoding, Order};
use crate::block::decompressor::search::{Sample, cheapest, refine};
use crate::block::hardware::RESTORE;
use crate::gf2::MAX_DEGREE;
use crate::support::error::{Result, require};

/// The count of a group's patterns has at most 16 bits.
const MAX_GROUP: usize = 1 << 16;
/// The free bits that the rank model keeps in hand; the solver has the last word.
const MARGIN: usize = 3;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Retention {
    pub store: Retain,
    /// The words of the channels that are kept.
    pub depth: usize,
    /// The loads that are solved together. Nothing is kept from one group to the next.
    pub group: usize,
}

/// The last shift is fed too, since its bits serve the next load.
fn timing(geometry: &Geometry, lead: usize) -> Timing {
    Timing::window(lead, lead + geometry.slices, geometry.slices)
}

impl Retention {
    pub fn is_fifo(&self) -> bool {
        self.store == Retain::Fifo
    }

    pub fn check(&self, geometry: &Geometry, size: usize) -> Result<()> {
        let Self { depth, group, .. } = *self;
        require!(self.store != Retain::None, "decompressor.retention", "the retention has no store", "{RESTORE}");
        require!(
            (2..=MAX_GROUP).contains(&group),
            "decompressor.group",
            "a group cannot have {group} patterns",
            "use 2 to {MAX_GROUP}"
        );
        let most_bits = if self.is_fifo() { MAX_DEGREE } else { size };
        let most = most_bits / geometry.channels;
        let cure =
            if self.is_fifo() { "" } else { "; a shadow register is no larger than the generator, but a FIFO may be" };
        require!(
            (1..=most).contains(&depth),
            "decompressor.depth",
            "{depth} words cannot be retained",
            "use 1 to {most}{cure}"
        );
        Ok(())
    }

    /// Fills one group from the pool. It is empty once the pool is.
    fn fill_group(&self, pool: &mut Pool, channels: usize, mut attempt: impl FnMut(usize, bool) -> bool) -> Vec<usize> {
        let mut group = Vec::new();
        let mut level = 0;
        while group.len() < self.group {
            // Only the free bits in the store outlast a capture.
            level = level.min((self.depth * channels) as isize);
            let Some(index) = pool.place(&mut level, &mut attempt) else { break };
            group.push(index);
        }
        group
    }

    /// The best lead, by the rank model.
    pub fn estimate(&self, geometry: &Geometry, profiles: &[Profile], size: usize, order: Order) -> Sample {
        cheapest(1..=size.div_ceil(geometry.channels), |lead| {
            let transfers = transfers(profiles, &timing(geometry, lead), geometry.channels, size, MARGIN);
            let mut pool = Pool::new(&transfers, order);
            let mut placed = 0;
            while placed + pool.rejected.len() < profiles.len() {
                placed += self.fill_group(&mut pool, geometry.channels, |_, covered| covered).len();
            }
            placed * (lead + geometry.slices) * geometry.channels + pool.rejected.len() * geometry.penalty()
        })
    }

    pub fn encode(&self, machine: &Machine, geometry: &Geometry, loads: &[Demands], order: Order) -> Encoding {
        let profiles: Vec<Profile> = loads.iter().map(Profile::of).collect();
        let size = machine.size();
        let channels = geometry.channels;
        let estimate = self.estimate(geometry, &profiles, size, order).value;
        refine(estimate..=saturating_lead(size, channels), geometry, |lead| {
            let timing = timing(geometry, lead);
            let transfers = transfers(&profiles, &timing, channels, size, MARGIN);
            let mut pool = Pool::new(&transfers, order);
            let loads = self.encode_groups(machine, channels, &timing, loads, &mut pool);
            Encoding { loads, rejected: pool.rejected, choices: vec![lead_choice(lead)], ..Encoding::default() }
        })
    }

    /// Solves group after group until the pool is empty.
    fn encode_groups(
        &self,
        machine: &Machine,
        channels: usize,
        timing: &Timing,
        loads: &[Demands],
        pool: &mut Pool,
    ) -> Vec<EncodedLoad> {
        let mut encoded = Vec::new();
        loop {
            let mut symbolic = Symbolic::new(machine, 0, self.depth * channels, encoded.len());
            let mut store = Store { retention: *self, first_row: machine.size(), channels, words: 0 };
            let attempt = |index: usize, _| symbolic.or_undo(|symbolic| store.load(symbolic, timing, &loads[index]));
            let group = self.fill_group(pool, channels, attempt);
            if group.is_empty() {
                return encoded;
            }
            let mut bits = TesterBits::new(symbolic.solver.solve());
            for (history, index) in group.into_iter().enumerate() {
                encoded.push(EncodedLoad { index, cycles: timing.cycles(channels, &mut bits), history });
            }
        }
    }
}

/// The kept words as rows of the solver. They follow the generator's rows, and are written round and round.
struct Store {
    retention: Retention,
    first_row: usize,
    channels: usize,
    /// The words taken by the loads that were met.
    words: usize,
}

impl Store {
    fn row(&self, word: usize, channel: usize) -> usize {
        self.first_row + word % self.retention.depth * self.channels + channel
    }

    /// Runs one load and the capture after it, and says whether its demands are met.
    fn load(&mut self, symbolic: &mut Symbolic, timing: &Timing, demands: &Demands) -> bool {
        let mut slices = demands.by_slice();
        let mut word = self.words;
        for enables in timing.enables() {
            if enables.shift && !symbolic.meet(slices.next_slice()) {
                return false;
            }
            symbolic.step();
            self.feed(symbolic, word);
            word += 1;
        }
        self.words = word;
        self.capture(symbolic);
        true
    }

    /// A new word enters the generator, and takes the place of the oldest in the store.
    fn feed(&self, symbolic: &mut Symbolic, word: usize) {
        for channel in 0..self.channels {
            let oldest = self.row(word, channel);
            if self.retention.is_fifo() {
                for row in symbolic.injector(self.channels + channel) {
                    symbolic.solver.add(row, oldest);
                }
            }
            symbolic.solver.clear(oldest);
            symbolic.solver.inject(symbolic.injector(channel).chain([oldest]));
        }
    }

    /// The generator is cleared, and then takes the shadow register, newest word lowest.
    fn capture(&self, symbolic: &mut Symbolic) {
        for row in 0..self.first_row {
            symbolic.solver.clear(row);
        }
        if self.retention.is_fifo() {
            return;
        }
        let depth = self.retention.depth;
        for flop in 0..depth * self.channels {
            let age = flop / self.channels;
            symbolic.solver.add(symbolic.row(flop), self.row(self.words + depth - 1 - age, flop % self.channels));
        }
    }
}
