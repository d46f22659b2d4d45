//! Synthesis of the XOR network between a generator and the chains.
//!
//! Every output of a generator is the same sequence at some phase. Two outputs less than a load
//! apart would put equal bits in many pairs of cells, and no seed could tell those apart.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use super::fan_out::InputPicker;
use super::generator::{Generator, are_index_sets};
use crate::gf2::{Echelon, Row};
use crate::support::choice::Choice;
use crate::support::error::{Error, Result, require};
use crate::support::random::Random;
use crate::support::verilog::{Module, xor_network};

const TRIES_PER_OUTPUT: usize = 400;
const MAX_TAPS: usize = 9;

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
        let tap_counts: Vec<usize> = (least_taps..=MAX_TAPS).step_by(2).filter(|&taps| 2 * taps <= size).collect();
        // Few shapes of tap for many outputs would leave small groups of cells dependent.
        let roomy = tap_counts.iter().position(|&taps| shapes(size, taps) >= 16.0 * outputs as f64);
        let fixed = tap_counts[roomy.unwrap_or(tap_counts.len().saturating_sub(1))..].iter().map(|&taps| taps..=taps);
        let separations = std::iter::successors(Some(slices), |&cycles| (cycles > 1).then_some(cycles / 2));
        for separation in separations {
            for tap_counts in fixed.clone().chain([1..=size]) {
                if let Some(taps) = Search::new(generator, outputs, separation).run(tap_counts.collect()) {
                    return Ok(Self { separation, taps });
                }
            }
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
            "restore the file as `generate` wrote it"
        );
        Ok(())
    }

    /// The fewest and the most outputs that one flip-flop drives.
    fn fan_out(&self, size: usize) -> (usize, usize) {
        let mut counts = vec![0; size];
        self.taps.iter().flatten().for_each(|&flop| counts[flop] += 1);
        counts.iter().fold((usize::MAX, 0), |(least, most), &count| (least.min(count), most.max(count)))
    }

    pub fn describe(&self, size: usize) -> Choice {
        let (least, most) = self.fan_out(size);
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

/// The ways to place `taps` taps on a ring that are not rotations of each other, roughly.
fn shapes(size: usize, taps: usize) -> f64 {
    (0..taps).map(|tap| (size - tap) as f64 / (tap + 1) as f64).product::<f64>() / size as f64
}

struct Search {
    size: usize,
    outputs: usize,
    separation: usize,
    /// The feedback of each polynomial.
    feedback: Vec<Vec<(usize, usize)>>,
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

    fn run(mut self, tap_counts: Vec<usize>) -> Option<Vec<Vec<usize>>> {
        let mut deck = InputPicker::new(self.size, Random::new("phase shifter", self.separation));
        let most = *tap_counts.last()?;
        let outputs = 0..self.outputs;
        let next =
            |_| tap_counts.iter().find_map(|&count| deck.deal(count, TRIES_PER_OUTPUT, |taps| self.admit(taps, most)));
        outputs.map(next).collect()
    }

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
fn advance(output: &mut Row, size: usize, feedback: &[(usize, usize)]) {
    let wrapped = output.get(0);
    let mut carry = 0;
    for word in output.words_mut().iter_mut().rev() {
        (*word, carry) = (*word >> 1 | carry << 63, *word & 1);
    }
    output.set(size - 1, wrapped);
    for &(from, to) in feedback {
        if if to == 0 { wrapped } else { output.get(to - 1) } {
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
            let (stepper, mut state) = (generator.stepper(), Row::with_ones(size, [0]));
            let mut sequences = vec![Vec::new(); outputs];
            for _ in 0..slices + size - 1 {
                for (sequence, taps) in sequences.iter_mut().zip(&shifter.taps) {
                    sequence.push(taps.iter().fold(false, |sum, &flop| sum ^ state.get(flop)));
                }
                stepper.step(&mut state, 0, 0);
            }
            let phases: HashSet<&[bool]> = sequences.iter().flat_map(|sequence| sequence.windows(size)).collect();
            assert_eq!(phases.len(), outputs * slices);
            let (least, most) = shifter.fan_out(size);
            assert!(most - least <= 2, "fan-out {least} to {most}");
        }
    }
}
