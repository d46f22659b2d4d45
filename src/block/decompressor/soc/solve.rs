//! Finds the tester bits of one decompression, with each phase as short as will do.
//!
//! Every core hears the same bus, so all their demands are equations in one system, whose unknowns are the bits of
//! the bus in order. The phases are added one at a time, each lengthened until its equations have a solution.

use super::schedule::Decompression;
use super::{COARSE, Soc, Span, UNFED};
use crate::block::decompressor::demand::{Demands, Geometry};
use crate::block::decompressor::linear::generator::Tap;
use crate::block::decompressor::linear::machine::Machine;
use crate::block::decompressor::linear::timing::TesterBits;
use crate::block::program::{Control, Cycle};
use crate::gf2::{Echelon, Row};
use crate::support::random::Random;

/// A phase may grow past its estimate by this many tester bits.
const MOST_EXTRA_BITS: usize = 128;
/// The most tester bits in one system, which is dense.
const MAX_UNKNOWNS: usize = 1 << 14;
/// The control pins stay so throughout, and the controller times every shift and capture.
const RUNNING: Control = Control::FEED_AND_SHIFT;

/// A generator whose flip-flops are sums of the decompression's tester bits.
#[derive(Clone)]
struct SymbolicGenerator<'a> {
    machine: &'a Machine,
    taps: Vec<Tap>,
    state: Vec<Row>,
}

impl<'a> SymbolicGenerator<'a> {
    fn new(machine: &'a Machine, unknowns: usize) -> Self {
        Self { machine, taps: machine.generator.taps(0), state: vec![Row::zero(unknowns); machine.size()] }
    }

    fn step(&mut self, phase: Phase, cycle: usize) {
        self.state.rotate_right(1);
        for &Tap { from, to } in &self.taps {
            let source = self.state[(from + 1) % self.state.len()].clone();
            self.state[to] ^= &source;
        }
        if cycle >= phase.fed_cycles() {
            return;
        }
        let injectors = &self.machine.generator.injectors;
        let first = phase.first_unknown + cycle * injectors.len();
        for (channel, flops) in injectors.iter().enumerate() {
            for &flop in flops {
                self.state[flop].flip(first + channel);
            }
        }
    }

    fn output(&self, chain: usize) -> Row {
        let taps = &self.machine.phase_shifter.taps[chain];
        let mut sum = self.state[taps[0]].clone();
        for &flop in &taps[1..] {
            sum ^= &self.state[flop];
        }
        sum
    }
}

#[derive(Clone, Copy)]
struct Phase {
    /// Its place in the mode.
    number: usize,
    /// The unknown of channel 0 in its first cycle.
    first_unknown: usize,
    length: usize,
    /// The low bits of its length that the tester does not send.
    unsent_bits: usize,
}

impl Phase {
    fn fed_cycles(self) -> usize {
        self.length.saturating_sub(UNFED)
    }
}

pub struct Solver<'a> {
    pub soc: &'a Soc,
    pub geometry: &'a Geometry,
    pub spans: &'a [Span],
    pub loads: &'a [Demands],
}

impl Solver<'_> {
    /// The cycles of each phase, with its header and its capture. `index` decides the random fill.
    pub fn solve(&self, decompression: &Decompression, index: usize) -> Option<Vec<Vec<Cycle>>> {
        let mode = &decompression.mode;
        let channels = self.geometry.channels;
        let unknowns = decompression.loads.iter().map(|loads| self.longest(loads)).sum::<usize>() * channels;
        if unknowns > MAX_UNKNOWNS {
            return None;
        }
        let mut system = Echelon::new(unknowns);
        let mut phases: Vec<Phase> = Vec::new();
        let mut first_unknown = 0;
        for (number, set) in mode.iter().enumerate() {
            let generators = self.generators(set, unknowns, phases.last().copied());
            let unsent_bits = if number + 1 < mode.len() { COARSE } else { 0 };
            let step = 1 << unsent_bits;
            let slices = set.iter().map(|&core| self.spans[core].slices);
            let shortest = slices.fold(decompression.lengths[number], usize::max).next_multiple_of(step);
            let lengths = (shortest..=self.longest(&decompression.loads[number])).step_by(step);
            let mut tries = lengths.map(|length| Phase { number, first_unknown, length, unsent_bits });
            let phase = tries.find(|&phase| self.add_phase(&mut system, decompression, phase, &generators))?;
            first_unknown += phase.fed_cycles() * channels;
            phases.push(phase);
        }

        let mut random = Random::new("fill", index);
        let mut bits = TesterBits::new(system.solve(|_| random.bit()));
        let mut cycles: Vec<Vec<Cycle>> = phases.iter().map(|&phase| self.cycles(phase, &mut bits)).collect();
        cycles[0].splice(..0, Cycle::serial(RUNNING, &self.soc.mode_word(mode), self.soc.mode_bits(), channels));
        Some(cycles)
    }

    /// The most cycles worth trying for a phase with these loads.
    fn longest(&self, loads: &[Option<usize>]) -> usize {
        let demands: usize = loads.iter().flatten().map(|&load| self.loads[load].len()).sum();
        let feeds = (demands + MOST_EXTRA_BITS).div_ceil(self.geometry.channels);
        (feeds + self.geometry.slices + (1 << COARSE)).min(1 << self.soc.length_bits)
    }

    /// The generators of a set as its phase starts, having listened through the phase `before`.
    fn generators(&self, set: &[usize], unknowns: usize, before: Option<Phase>) -> Vec<SymbolicGenerator<'_>> {
        let mut generators = Vec::new();
        for &core in set {
            let mut generator = SymbolicGenerator::new(&self.soc.cores[core].machine, unknowns);
            if let Some(before) = before {
                for cycle in 0..before.length {
                    generator.step(before, cycle);
                }
            }
            generators.push(generator);
        }
        generators
    }

    /// Adds the equations of a phase, or leaves the system as it was if they contradict it.
    fn add_phase(
        &self,
        system: &mut Echelon,
        decompression: &Decompression,
        phase: Phase,
        generators: &[SymbolicGenerator],
    ) -> bool {
        let rank = system.rank();
        for (place, &core) in decompression.mode[phase.number].iter().enumerate() {
            let Some(load) = decompression.loads[phase.number][place] else { continue };
            let mut generator = generators[place].clone();
            let mut cycle = 0;
            for demand in self.loads[load].iter() {
                // The chains shift in the last cycles of the phase.
                while cycle < phase.length + demand.slice as usize - self.geometry.slices {
                    generator.step(phase, cycle);
                    cycle += 1;
                }
                let chain = usize::from(demand.output) - self.spans[core].first;
                if !system.require(generator.output(chain), demand.value) {
                    system.undo_to(rank);
                    return false;
                }
            }
        }
        true
    }

    /// The length of a phase, its data, and its capture.
    fn cycles(&self, phase: Phase, bits: &mut TesterBits) -> Vec<Cycle> {
        let channels = self.geometry.channels;
        let sent_bits = self.soc.length_bits - phase.unsent_bits;
        let sent = Row::from_word(((phase.length - 1) >> phase.unsent_bits) as u64);
        let padding = self.soc.length_bits.div_ceil(channels) - sent_bits.div_ceil(channels);
        let mut cycles = vec![Cycle::bare(RUNNING); padding];
        cycles.extend(Cycle::serial(RUNNING, &sent, sent_bits, channels));
        for _ in 0..phase.fed_cycles() {
            cycles.push(Cycle::storing(RUNNING, bits.take(channels), channels));
        }
        let unfed_and_capture = phase.length - phase.fed_cycles() + 1;
        cycles.extend(std::iter::repeat_n(Cycle::bare(RUNNING), unfed_and_capture));
        cycles
    }
}
