//! Finds the tester bits of one decompression, with each phase as short as will do.

use super::schedule::Job;
use super::{COARSE, Soc, Span, UNFED};
use crate::block::decompressor::demand::{Demands, Geometry};
use crate::block::decompressor::linear::machine::Machine;
use crate::block::decompressor::linear::timing::TesterBits;
use crate::block::program::{Control, Cycle};
use crate::gf2::{Echelon, Row};
use crate::support::random::Random;

/// A phase may grow past its estimate by this many tester bits.
const MOST_EXTRA_BITS: usize = 128;
/// The most tester bits in one system, which is dense.
const MAX_UNKNOWNS: usize = 1 << 14;

/// A generator whose flip-flops are sums of the decompression's tester bits.
#[derive(Clone)]
struct Listener<'a> {
    machine: &'a Machine,
    taps: Vec<(usize, usize)>,
    state: Vec<Row>,
}

impl<'a> Listener<'a> {
    fn new(machine: &'a Machine, unknowns: usize) -> Self {
        Self { machine, taps: machine.generator.taps(0), state: vec![Row::zero(unknowns); machine.size()] }
    }

    /// Takes the tester bits from `first` on, if there are any in this cycle.
    fn step(&mut self, first: Option<usize>) {
        self.state.rotate_right(1);
        for &(from, to) in &self.taps {
            let source = self.state[(from + 1) % self.state.len()].clone();
            self.state[to] ^= &source;
        }
        for (flops, unknown) in self.machine.generator.injectors.iter().zip(first.into_iter().flat_map(|first| first..))
        {
            flops.iter().for_each(|&flop| self.state[flop].flip(unknown));
        }
    }

    fn output(&self, chain: usize) -> Row {
        let taps = &self.machine.phase_shifter.taps[chain];
        taps[1..].iter().fold(self.state[taps[0]].clone(), |mut sum, &flop| (sum ^= &self.state[flop], sum).1)
    }
}

/// The cycles of each phase, with its header and its capture.
pub fn phases(
    soc: &Soc,
    geometry: &Geometry,
    spans: &[Span],
    loads: &[Demands],
    job: &Job,
    index: usize,
) -> Option<Vec<Vec<Cycle>>> {
    let channels = geometry.channels;
    let longest = |phase: usize| {
        let demands = job.loads[phase].iter().flatten().map(|&load| loads[load].len()).sum::<usize>();
        ((demands + MOST_EXTRA_BITS).div_ceil(channels) + geometry.slices + (1 << COARSE)).min(1 << soc.length_bits)
    };
    let unknowns =
        Some((0..job.mode.len()).map(longest).sum::<usize>() * channels).filter(|&count| count <= MAX_UNKNOWNS)?;
    let fresh = |set: Option<&Vec<usize>>| -> Vec<Listener> {
        set.into_iter().flatten().map(|&core| Listener::new(&soc.cores[core].machine, unknowns)).collect()
    };
    let (mut system, mut listeners, mut used, mut lengths) =
        (Echelon::new(unknowns), fresh(job.mode.first()), 0, Vec::new());
    for (phase, set) in job.mode.iter().enumerate() {
        let fed = |length: usize, cycle: usize| (cycle + UNFED < length).then_some(used + cycle * channels);
        let meets = |&length: &usize| {
            let rank = system.rank();
            let met = set.iter().zip(&listeners).zip(&job.loads[phase]).all(|((&core, listener), load)| {
                let (mut listener, mut cycle) = (listener.clone(), 0);
                load.iter().flat_map(|&load| loads[load].iter()).all(|demand| {
                    let due = length + demand.slice as usize - geometry.slices;
                    (std::mem::replace(&mut cycle, due)..due).for_each(|cycle| listener.step(fed(length, cycle)));
                    system.require(listener.output(usize::from(demand.output) - spans[core].first), demand.value)
                })
            });
            if !met {
                system.undo_to(rank);
            }
            met
        };
        let step = if phase + 1 < job.mode.len() { 1 << COARSE } else { 1 };
        let least =
            set.iter().map(|&core| spans[core].slices).fold(job.lengths[phase], usize::max).next_multiple_of(step);
        let length = (least..=longest(phase)).step_by(step).find(meets)?;
        listeners = fresh(job.mode.get(phase + 1));
        listeners.iter_mut().for_each(|listener| (0..length).for_each(|cycle| listener.step(fed(length, cycle))));
        used += length.saturating_sub(UNFED) * channels;
        lengths.push((length, step));
    }

    let mut random = Random::new("fill", index);
    let (mut bits, running) = (TesterBits::new(system.solve(|_| random.bit())), Control::FEED_AND_SHIFT);
    let mut cycles: Vec<Cycle> = Cycle::serial(running, &soc.mode_word(&job.mode), soc.mode_bits(), channels).collect();
    let phase = |(length, step): (usize, usize)| {
        let sent = soc.length_bits - step.ilog2() as usize;
        cycles.extend(vec![Cycle::bare(running); soc.length_bits.div_ceil(channels) - sent.div_ceil(channels)]);
        cycles.extend(Cycle::serial(running, &Row::from_word(((length - 1) / step) as u64), sent, channels));
        cycles.extend((UNFED..length).map(|_| Cycle::storing(running, bits.take(channels), channels)));
        cycles.extend(vec![Cycle::bare(running); length.min(UNFED) + 1]);
        std::mem::take(&mut cycles)
    };
    Some(lengths.into_iter().map(phase).collect())
}
