//! The linear machine at the heart of a decompressor: a ring generator or an LFSR.
//!
//! A [`Generator`] is the wiring, as `hardware.toml` holds it. A [`Stepper`] runs that wiring on plain bits.

use askama::Template;
use serde::{Deserialize, Serialize};

use super::fan_out::InputPicker;
use super::options::{Form, MAX_POLYNOMIALS, MachineOptions};
use crate::block::cost::Cost;
use crate::block::decompressor::demand::Geometry;
use crate::block::hardware::RESTORE;
use crate::gf2::{Echelon, MAX_DEGREE, Polynomial, Proof, Row, bit_length};
use crate::support::error::{Result, require};
use crate::support::random::Random;
use crate::support::verilog::Module;

/// The random placements of the injectors that are compared. The search ends early at one that wastes no bit.
const PLACEMENTS: usize = 8;
/// With these bits more than it takes to number the cells, a sequence has 16 times the room that the chains need,
/// so taps drawn at random seldom put two of them too close.
const PHASE_ROOM_BITS: usize = 4;
/// A smaller generator would save next to no area.
const SMALLEST: usize = 12;
/// Each size that is considered is larger than the last by about this fraction: near the 1% that sizing tells apart.
const SIZE_RESOLUTION: usize = 64;

/// An XOR gate across the ring: the next value of flip-flop `to` also takes the present value of `from`.
#[derive(Debug, Clone, Copy)]
pub struct Tap {
    pub from: usize,
    pub to: usize,
}

/// A ring of flip-flops that each take the one below, with XOR taps across it.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Generator {
    pub form: Form,
    /// All of one degree. The tester chooses among them if there are several.
    pub polynomials: Vec<Polynomial>,
    /// For each input, the flip-flops that it is XORed into.
    pub injectors: Vec<Vec<usize>>,
}

impl Generator {
    /// A generator of `size` flip-flops with `inputs` injectors, and the spec's polynomials if it has any.
    pub fn design(options: &MachineOptions, default_form: Form, size: usize, inputs: usize) -> Result<Self> {
        let count = options.polynomial_count();
        let polynomials = match options.given_polynomials()? {
            Some(given) => given,
            None => Polynomial::find(size, count),
        };
        require!(
            polynomials.len() == count,
            "decompressor.size",
            "degree {size} has fewer than {count} primitive polynomials to give",
            "raise `size`, or lower `polynomials`"
        );
        if options.polynomial.is_some() {
            for polynomial in &polynomials {
                require!(
                    polynomial.prove() != Proof::Reducible,
                    "decompressor.polynomial",
                    "{polynomial} has factors, so the generator would repeat itself early",
                    "give an irreducible polynomial, or leave the key out to have one found"
                );
            }
        }
        let mut generator =
            Self { form: options.generator.unwrap_or(default_form), polynomials, injectors: Vec::new() };
        if inputs > 0 {
            generator.place_injectors(inputs);
        }
        Ok(generator)
    }

    /// Each input enters at many flip-flops, so that a fresh bit reaches most chains at once. Of a
    /// few placements, the one that fills the generator soonest is kept.
    fn place_injectors(&mut self, inputs: usize) {
        let size = self.size();
        // Together they enter half of the flip-flops, and none more than a quarter.
        let each = (size / (2 * inputs.max(2))).max(1);
        let mut placements = Vec::new();
        for attempt in 0..PLACEMENTS {
            self.injectors = InputPicker::new(size, Random::new("injectors", attempt)).combinations(inputs, each);
            let cycles = self.fill_cycles();
            placements.push((cycles, self.injectors.clone()));
            if cycles == size.div_ceil(inputs) {
                break;
            }
        }
        (_, self.injectors) = placements.into_iter().min().expect("a placement was tried");
    }

    pub fn size(&self) -> usize {
        self.polynomials[0].degree()
    }

    /// The bits that choose a polynomial.
    pub fn select_bits(&self) -> usize {
        bit_length(self.polynomials.len() - 1)
    }

    /// The term x^e closes a loop of `size - e` flip-flops, and every loop
    /// passes the middle of the ring, so the characteristic polynomial is the one given.
    pub fn taps(&self, polynomial: usize) -> Vec<Tap> {
        let last = self.size() - 1;
        let place = |&exponent: &usize| match self.form {
            Form::Lfsr => Tap { from: last, to: exponent },
            Form::Ring => Tap { from: last - exponent.div_ceil(2), to: exponent / 2 },
        };
        self.polynomials[polynomial].taps().iter().map(place).collect()
    }

    /// The cycles of injection after which the generator can be in any state.
    pub fn fill_cycles(&self) -> usize {
        let size = self.size();
        let stepper = self.stepper();
        let mut reached = Echelon::new(size);
        let mut effects = self.entered();
        let mut cycles = 0;
        while reached.rank() < size && cycles < size {
            for effect in &mut effects {
                reached.extend_basis(effect.clone());
                stepper.step(effect, 0, 0);
            }
            cycles += 1;
        }
        cycles
    }

    pub fn check(&self, inputs: usize) -> Result<()> {
        let count = self.polynomials.len();
        let sound = count.is_power_of_two()
            && count <= MAX_POLYNOMIALS
            && self.polynomials.iter().all(|polynomial| polynomial.degree() == self.size())
            && self.injectors.len() == inputs
            && are_index_sets(&self.injectors, self.size());
        require!(
            sound,
            "decompressor.generator",
            "the generator's polynomials and injectors do not fit together",
            "{RESTORE}"
        );
        Ok(())
    }

    /// For each input, the flip-flops that it enters.
    fn entered(&self) -> Vec<Row> {
        self.injectors.iter().map(|flops| Row::with_ones(self.size(), flops.iter().copied())).collect()
    }

    pub fn stepper(&self) -> Stepper {
        let size = self.size();
        let entered = self.entered();
        Stepper {
            size,
            taps: (0..self.polynomials.len()).map(|polynomial| self.taps(polynomial)).collect(),
            injectors: (0..size.div_ceil(64))
                .map(|word| entered.iter().map(|row| row.words()[word]).collect())
                .collect(),
        }
    }

    /// The feedback logic, without the flip-flops.
    pub fn cost(&self) -> Cost {
        let taps: usize = self.polynomials.iter().map(|polynomial| polynomial.taps().len()).sum();
        let injections: usize = self.injectors.iter().map(Vec::len).sum();
        let xors = Cost::xors(taps + injections);
        if self.polynomials.len() == 1 {
            return xors;
        }
        // A gate opens each tap, and another decodes each polynomial's number.
        xors + Cost::gates(taps + self.polynomials.len())
    }

    pub fn verilog(&self, top: &str) -> Module {
        let template = FeedbackTemplate {
            top,
            size: self.size(),
            form: if self.form == Form::Ring { "a ring generator" } else { "an LFSR" },
            polynomials: &self.polynomials,
            select_bits: self.select_bits(),
            taps: self.stepper().taps,
            injectors: &self.injectors,
        };
        Module::new(top, "feedback", &template)
    }
}

/// Whether each list is rising, not empty, and below `bound`.
pub fn are_index_sets(lists: &[Vec<usize>], bound: usize) -> bool {
    lists.iter().all(|list| list.is_sorted_by(|a, b| a < b) && list.last().is_some_and(|&last| last < bound))
}

/// The sizes worth considering: the spec's, or else from the least that gives every chain a
/// sequence of its own up to `most`, each a little larger than the last.
pub fn sizes(options: &MachineOptions, geometry: &Geometry, most: usize) -> Result<Vec<usize>> {
    let Geometry { channels, outputs, slices, .. } = *geometry;
    if let Some(size) = options.given_size()? {
        require!(
            size >= channels,
            "decompressor.size",
            "a generator of {size} bits cannot take in {channels} channels",
            "raise `size` to at least {channels}"
        );
        return Ok(vec![size]);
    }
    let least = (bit_length(outputs * slices) + PHASE_ROOM_BITS).max(2 * channels).max(SMALLEST).next_multiple_of(4);
    let most = most.clamp(least, MAX_DEGREE);
    let mut sizes = Vec::new();
    let mut size = least;
    while size < most {
        sizes.push(size);
        size += (size / SIZE_RESOLUTION).next_power_of_two().max(2);
    }
    sizes.push(most);
    Ok(sizes)
}

/// The generator on plain bits.
pub struct Stepper {
    size: usize,
    taps: Vec<Vec<Tap>>,
    /// For each word of the state and each input, the flip-flops that it enters.
    injectors: Vec<Vec<u64>>,
}

impl Stepper {
    pub fn step(&self, state: &mut Row, polynomial: usize, inputs: u128) {
        let wrapped = state.get(self.size - 1);
        state.shift_in(self.size, 1, wrapped.into());
        // No tap feeds another, and each one's source has just moved up a place.
        for &Tap { from, to } in &self.taps[polynomial] {
            let bit = if from == self.size - 1 { wrapped } else { state.get(from + 1) };
            state.words_mut()[to / 64] ^= u64::from(bit) << (to % 64);
        }
        for (word, injectors) in state.words_mut().iter_mut().zip(&self.injectors) {
            let mut inputs_left = inputs;
            for flops in injectors {
                // All ones if the input is one. Random bits would defeat a branch.
                *word ^= flops & 0u64.wrapping_sub(inputs_left as u64 & 1);
                inputs_left >>= 1;
            }
        }
    }
}

#[derive(Template)]
#[template(path = "rtl/feedback.v", escape = "none")]
struct FeedbackTemplate<'a> {
    top: &'a str,
    size: usize,
    form: &'a str,
    polynomials: &'a [Polynomial],
    select_bits: usize,
    taps: Vec<Vec<Tap>>,
    injectors: &'a [Vec<usize>],
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_forms_run_through_every_nonzero_state() {
        for form in [Form::Ring, Form::Lfsr] {
            for size in 2..=14 {
                let stepper = Generator::design(&MachineOptions::default(), form, size, 0).unwrap().stepper();
                let start = Row::with_ones(size, [0]);
                let mut state = start.clone();
                let mut period = 1;
                stepper.step(&mut state, 0, 0);
                while state != start {
                    stepper.step(&mut state, 0, 0);
                    period += 1;
                }
                assert_eq!(period, (1 << size) - 1, "{form:?} of {size}");
            }
        }
    }

    #[test]
    fn injectors_fill_the_generator_without_waste() {
        for (size, inputs) in [(32, 1), (64, 8), (100, 3), (256, 2)] {
            let generator = Generator::design(&MachineOptions::default(), Form::Ring, size, inputs).unwrap();
            assert_eq!(generator.fill_cycles(), size.div_ceil(inputs));
        }
    }
}
