//! Keeps the last words of a load for the next one, so that the bits it did not need are not lost
//! (Muthyala and Touba, "Improving Test Compression by Retaining Non-Pivot Free Variables in
//! Sequential Linear Decompressors").

use serde::{Deserialize, Serialize};

use super::options::{Options, Retain};
use crate::block::decompressor::demand::{Demands, Geometry};
use crate::block::decompressor::linear::machine::Machine;
use crate::block::decompressor::linear::rank::{Profile, transfers};
use crate::block::decompressor::linear::sequence::Pool;
use crate::block::decompressor::linear::symbolic::Symbolic;
use crate::block::decompressor::linear::timing::{TesterBits, Timing};
use crate::block::decompressor::scheme::{EncodedLoad, Encoding, Order, Problem};
use crate::block::decompressor::search::{LEANEST, cheapest, leanest, refine};
use crate::gf2::MAX_DEGREE;
use crate::support::choice::Choice;
use crate::support::error::{Result, require};

const MAX_GROUP: usize = 1 << 16;
/// The free bits that the rank model keeps in hand; the solver has the last word.
const MARGIN: usize = 3;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Retention {
    store: Retain,
    /// The words of the channels that are kept.
    pub depth: usize,
    /// The loads that are solved together. Nothing is kept from one group to the next.
    pub group: usize,
}

fn wave(geometry: &Geometry, lead: usize) -> Timing {
    Timing::default().window(lead, lead + geometry.slices, geometry.slices)
}

impl Retention {
    pub fn is_fifo(&self) -> bool {
        self.store == Retain::Fifo
    }

    pub fn size(
        problem: &Problem,
        profiles: &[Profile],
        size: usize,
        choices: &mut Vec<Choice>,
    ) -> Result<Option<Self>> {
        let Problem { geometry, order, .. } = *problem;
        let options: Options = problem.options()?;
        let store = options.retain.unwrap_or(Retain::None);
        if store == Retain::None {
            for (key, given) in [("depth", options.depth), ("group", options.group)] {
                require!(
                    given.is_none(),
                    format!("decompressor.{key}"),
                    "`{key}` has no effect when nothing is retained",
                    "remove it, or set `retain` to \"shadow\" or \"fifo\""
                );
            }
            return Ok(None);
        }
        let full = size / geometry.channels;
        let depths = options
            .depth
            .map_or_else(|| (1..=8).map(|eighths| (full * eighths).div_ceil(8)).collect(), |depth| vec![depth]);
        let groups = options.group.map_or_else(|| vec![2, 3, 4, 8], |group| vec![group]);
        let mut designs = Vec::new();
        for design in depths.iter().flat_map(|&depth| groups.iter().map(move |&group| Self { store, depth, group })) {
            design.check(geometry, size)?;
            designs.push((design, design.estimate(geometry, profiles, size, order).1 as f64));
        }
        let best = leanest(designs);
        choices.push(Choice::unless_given(options.depth, "depth", best.depth, LEANEST));
        choices.push(Choice::unless_given(options.group, "group", best.group, LEANEST));
        Ok(Some(best))
    }

    pub fn check(&self, geometry: &Geometry, size: usize) -> Result<()> {
        let Self { depth, group, .. } = *self;
        require!(
            self.store != Retain::None,
            "decompressor.retention",
            "the retention has no store",
            "restore the file as `generate` wrote it"
        );
        require!(
            (2..=MAX_GROUP).contains(&group),
            "decompressor.group",
            "a group cannot have {group} patterns",
            "use 2 to {MAX_GROUP}"
        );
        let (most, cure) = match self.is_fifo() {
            true => (MAX_DEGREE / geometry.channels, ""),
            false => {
                (size / geometry.channels, "; a shadow register is no larger than the generator, but a FIFO may be")
            }
        };
        require!(
            (1..=most).contains(&depth),
            "decompressor.depth",
            "{depth} words cannot be retained",
            "use 1 to {most}{cure}"
        );
        Ok(())
    }

    /// Fills one group from the pool.
    fn fill_group(&self, pool: &mut Pool, channels: usize, mut attempt: impl FnMut(usize, bool) -> bool) -> Vec<usize> {
        let mut level = 0;
        let place = |_| {
            level = level.min((self.depth * channels) as isize);
            pool.place(&mut level, &mut attempt)
        };
        (0..self.group).map_while(place).collect()
    }

    /// The best lead by the rank model, and its cost.
    fn estimate(&self, geometry: &Geometry, profiles: &[Profile], size: usize, order: Order) -> (usize, usize) {
        cheapest(1..=size.div_ceil(geometry.channels), |lead| {
            let transfers = transfers(profiles, wave(geometry, lead).beats(), geometry.channels, size, MARGIN);
            let mut pool = Pool::new(&transfers, order);
            while !self.fill_group(&mut pool, geometry.channels, |_, covered| covered).is_empty() {}
            let rejected = pool.rejected.len();
            (profiles.len() - rejected) * (lead + geometry.slices) * geometry.channels + rejected * geometry.penalty()
        })
    }

    pub fn encode(&self, machine: &Machine, geometry: &Geometry, loads: &[Demands], order: Order) -> Encoding {
        let profiles: Vec<Profile> = loads.iter().map(Profile::of).collect();
        let (size, channels) = (machine.size(), geometry.channels);
        let estimate = self.estimate(geometry, &profiles, size, order).0;
        refine(estimate..=size.div_ceil(channels) + 2, geometry, |lead| {
            let wave = wave(geometry, lead);
            let transfers = transfers(&profiles, wave.beats(), channels, size, MARGIN);
            let mut pool = Pool::new(&transfers, order);
            let mut encoded = Vec::new();
            loop {
                let mut symbolic = Symbolic::new(machine, 0, self.depth * channels, encoded.len());
                let mut words = 0;
                let attempt = |index: usize, _| {
                    symbolic.or_undo(|symbolic| self.load(symbolic, &mut words, size, channels, &wave, &loads[index]))
                };
                let group = self.fill_group(&mut pool, channels, attempt);
                if group.is_empty() {
                    let choices =
                        vec![Choice::new("lead cycles", lead, "the fewest tester bits, counting those of bypass")];
                    return Encoding { loads: encoded, rejected: pool.rejected, choices, ..Encoding::default() };
                }
                let mut bits = TesterBits::new(symbolic.solver.solve());
                let load = |(history, index)| EncodedLoad { index, cycles: wave.cycles(channels, &mut bits), history };
                encoded.extend(group.into_iter().enumerate().map(load));
            }
        })
    }

    /// Runs one load and the capture after it. The store's rows follow the generator's `size`, and are
    /// written round and round: `words` counts what they have taken, and moves on if the load is met.
    fn load(
        &self,
        symbolic: &mut Symbolic,
        words: &mut usize,
        size: usize,
        channels: usize,
        wave: &Timing,
        demands: &Demands,
    ) -> bool {
        let store_row = |word: usize, channel: usize| size + word % self.depth * channels + channel;
        let (mut slices, mut word) = (demands.by_slice(), *words);
        for beat in wave.beats() {
            if beat.shift && !symbolic.meet(slices.next_slice()) {
                return false;
            }
            symbolic.step();
            for channel in 0..channels {
                let oldest = store_row(word, channel);
                if self.is_fifo() {
                    symbolic.injector(channels + channel).for_each(|row| symbolic.solver.add(row, oldest));
                }
                symbolic.solver.clear(oldest);
                symbolic.solver.inject(symbolic.injector(channel).chain([oldest]));
            }
            word += 1;
        }
        (0..size).for_each(|row| symbolic.solver.clear(row));
        for flop in (0..self.depth * channels).filter(|_| !self.is_fifo()) {
            let age = flop / channels;
            symbolic.solver.add(symbolic.row(flop), store_row(word + self.depth - 1 - age, flop % channels));
        }
        *words = word;
        true
    }
}
