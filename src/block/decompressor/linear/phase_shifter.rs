//! Synthesis of the XOR network between a generator and the chains.
//!
//! Every output of a generator is the same sequence at some phase. Two outputs less than a load
//! apart would put equal bits in many pairs of cells, and no seed could tell those apart. So the search
//! picks taps at random, and keeps those whose output no other output becomes within a load.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::fan_out::InputPicker;
use super::generator::{Generator, Tap, are_index_sets};
use crate::block::hardware::RESTORE;
use crate::gf2::{Echelon, Row};
use crate::support::choice::Choice;
use crate::support::error::{Error, Result, require};
use crate::support::random::Random;
use crate::support::verilog::{Module, xor_network};

/// The draws for one output before the search takes more taps, or less separation.
const TRIES_PER_OUTPUT: usize = 400;
/// Each tap is an XOR gate for every chain, so wider gates are only the last resort.
const MAX_TAPS: usize = 9;
/// Few shapes of tap for many outputs would leave small groups of cells dependent.
const SHAPES_PER_OUTPUT: f64 = 16.0;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PhaseShifter {
    /// No output repeats another in fewer cycles than this.
    pub separation: usize,
    /// For each output, the flip-flops that it is the XOR of.
    pub taps: Vec<Vec<usize>>,
}

impl PhaseShifter {
    /// Outputs at least `slices` cycles apart under every polynomial, or as far as a very small
    /// generator allows. They are linearly independent if the generator has as many flip-flops.
    pub fn synthesize(generator: &Generator, outputs: usize, slices: usize, least_taps: usize) -> Result<Self> {
        let size = generator.size();
        let choices = tap_count_choices(size, outputs, least_taps);
        let mut separation = slices;
        loop {
            for tap_counts in &choices {
                if let Some(taps) = Search::new(generator, outputs, separation).run(tap_counts.clone()) {
                    return Ok(Self { separation, taps });
                }
            }
            if separation <= 1 {
                break;
            }
            separation /= 2;
        }
        let cause = format!("a generator of {size} bits cannot give {outputs} different outputs");
        Err(Error::new(cause, "raise `size`, or leave it out to have it chosen").on_key("decompressor.size"))
    }

    pub fn check(&self, size: usize, outputs: usize) -> Result<()> {
        let sound = self.taps.len() == outputs && are_index_sets(&self.taps, size);
        require!(
            sound,
            "decompressor.phase_shifter",
            "the phase shifter does not fit the generator and the chains",
            "{RESTORE}"
        );
        Ok(())
    }

    /// The fewest and the most outputs that one flip-flop drives.
    fn fan_out(&self, size: usize) -> RangeInclusive<usize> {
        let mut counts = vec![0; size];
        for &flop in self.taps.iter().flatten() {
            counts[flop] += 1;
        }
        let least = counts.iter().copied().min().unwrap_or(0);
        let most = counts.iter().copied().max().unwrap_or(0);
        least..=most
    }

    pub fn describe(&self, size: usize) -> Choice {
        let (least, most) = self.fan_out(size).into_inner();
        let taps = self.taps.iter().map(Vec::len).max().unwrap_or(0);
        let why = format!("outputs at least {} cycles apart; fan-out {least} to {most}", self.separation);
        Choice::new("phase shifter", format!("{taps} taps"), why)
    }

    pub fn verilog(&self, top: &str, size: usize) -> Module {
        let about = format!(
            "Spreads the generator over the chains. No output repeats another within {} cycles.",
            self.separation
        );
        xor_network(top, "phase_shifter", &about, size, &self.taps)
    }
}

/// The numbers of taps to try, best first: one odd number for every output, and at last any number at all.
fn tap_count_choices(size: usize, outputs: usize, least_taps: usize) -> Vec<RangeInclusive<usize>> {
    let odd: Vec<usize> = (least_taps..=MAX_TAPS).step_by(2).filter(|&taps| 2 * taps <= size).collect();
    let roomy = odd.iter().position(|&taps| shapes(size, taps) >= SHAPES_PER_OUTPUT * outputs as f64);
    let first = roomy.unwrap_or(odd.len().saturating_sub(1));
    let mut choices: Vec<_> = odd[first..].iter().map(|&taps| taps..=taps).collect();
    choices.push(1..=size);
    choices
}

/// The ways to place `taps` taps on a ring that are not rotations of each other, roughly.
fn shapes(size: usize, taps: usize) -> f64 {
    (0..taps).map(|tap| (size - tap) as f64 / (tap + 1) as f64).product::<f64>() / size as f64
}

struct Search {
    size: usize,
    outputs: usize,
    separation: usize,
    /// The feedback of each polynomial.
    feedback: Vec<Vec<Tap>>,
    chosen: HashSet<Row>,
    /// What the chosen outputs become in the cycles to come, if sparse enough to be an output.
    upcoming: HashSet<Row>,
    basis: Echelon,
}

impl Search {
    fn new(generator: &Generator, outputs: usize, separation: usize) -> Self {
        let size = generator.size();
        let feedback = (0..generator.polynomials.len()).map(|polynomial| generator.taps(polynomial)).collect();
        Self {
            size,
            outputs,
            separation,
            feedback,
            chosen: HashSet::new(),
            upcoming: HashSet::new(),
            basis: Echelon::new(size),
        }
    }

    /// The taps of every output, each with the first of `tap_counts` that will do.
    fn run(mut self, tap_counts: RangeInclusive<usize>) -> Option<Vec<Vec<usize>>> {
        let mut picker = InputPicker::new(self.size, Random::new("phase shifter", self.separation));
        let most = *tap_counts.end();
        let mut outputs = Vec::new();
        for _ in 0..self.outputs {
            let pick = |count| picker.pick(count, TRIES_PER_OUTPUT, |taps| self.admit(taps, most));
            outputs.push(tap_counts.clone().find_map(pick)?);
        }
        Some(outputs)
    }

    /// Takes an output if it is far enough from the chosen ones, and independent of them where that is possible.
    fn admit(&mut self, taps: &[usize], most_taps: usize) -> bool {
        let output = Row::with_ones(self.size, taps.iter().copied());
        if self.chosen.contains(&output) || self.upcoming.contains(&output) {
            return false;
        }
        let mut upcoming = Vec::new();
        for feedback in &self.feedback {
            let mut later = output.clone();
            for _ in 1..self.separation {
                advance(&mut later, self.size, feedback);
                if later.count_ones() <= most_taps {
                    if self.chosen.contains(&later) {
                        return false;
                    }
                    upcoming.push(later.clone());
                }
            }
        }
        if self.outputs <= self.size && !self.basis.extend_basis(output.clone()) {
            return false;
        }
        self.upcoming.extend(upcoming);
        self.chosen.insert(output)
    }
}

/// Turns the flip-flops that make an output now into those that make its next value.
fn advance(output: &mut Row, size: usize, feedback: &[Tap]) {
    let wrapped = output.get(0);
    let mut carry = 0;
    for word in output.words_mut().iter_mut().rev() {
        let lowest = *word & 1;
        *word = *word >> 1 | carry << 63;
        carry = lowest;
    }
    output.set(size - 1, wrapped);
    for &Tap { from, to } in feedback {
        let reads_target = if to == 0 { wrapped } else { output.get(to - 1) };
        if reads_target {
            output.flip(from);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::block::decompressor::linear::options::{Form, MachineOptions};

    /// Runs the generator and looks for one output's bits in another's.
    #[test]
    fn no_output_repeats_another_within_a_load() {
        for (form, size, outputs, slices) in
            [(Form::Ring, 16, 24, 60), (Form::Lfsr, 32, 32, 50), (Form::Ring, 64, 400, 250)]
        {
            let generator = Generator::design(&MachineOptions::default(), form, size, 0).unwrap();
            let shifter = PhaseShifter::synthesize(&generator, outputs, slices, 3).unwrap();
            assert_eq!(shifter.separation, slices);
            let stepper = generator.stepper();
            let mut state = Row::with_ones(size, [0]);
            let mut sequences = vec![Vec::new(); outputs];
            for _ in 0..slices + size - 1 {
                for (sequence, taps) in sequences.iter_mut().zip(&shifter.taps) {
                    sequence.push(taps.iter().fold(false, |sum, &flop| sum ^ state.get(flop)));
                }
                stepper.step(&mut state, 0, 0);
            }
            let phases: HashSet<&[bool]> = sequences.iter().flat_map(|sequence| sequence.windows(size)).collect();
            assert_eq!(phases.len(), outputs * slices);
            let (least, most) = shifter.fan_out(size).into_inner();
            assert!(most - least <= 2, "fan-out {least} to {most}");
        }
    }
}
