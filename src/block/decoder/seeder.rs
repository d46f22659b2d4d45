//! A second generator, inside a decoder, that is reseeded with only as many words as a load needs.
//!
//! [`second_machine`] designs such a generator for any decoder. A [`Seeder`] adds the protocol that `mask`
//! and `cluster` share: the first slice of a load holds the seed's length, and each of the next a word.

use serde::{Deserialize, Serialize};

use super::frame::LoadBuilder;
use crate::block::cost::Cost;
use crate::block::decompressor::linear::machine::{Machine, MachineModel};
use crate::block::decompressor::linear::options::{Form, MachineOptions};
use crate::block::decompressor::linear::symbolic::{Enables, Symbolic};
use crate::block::decompressor::linear::timing::TesterBits;
use crate::block::decompressor::{Demands, Geometry};
use crate::gf2::{MAX_DEGREE, Row, bit_length};
use crate::support::error::{Result, require};
use crate::support::verilog::Module;

/// The bits that a generator holds beyond the demands that it is sized for. Each one about halves the
/// chance that there is no seed.
pub const SPARE_BITS: usize = 12;
/// The period is at least 2 to this power times the cells, so that the phase shifter can keep the chains apart.
const PERIOD_MARGIN_BITS: usize = 4;
/// No generator is smaller, however few the cells.
const MIN_SIZE: usize = 16;
/// Narrow words waste few bits at the end of a seed, and wide ones take few slices. A whole seed has about
/// this many words, within the limits on their width.
const WORDS_IN_SEED: usize = 16;
const MIN_WORD_BITS: usize = 2;
const MAX_WORD_BITS: usize = 16;

/// The least size that gives every chain a sequence of its own, and has room for every channel's injector.
pub fn least_size(chains: &Geometry) -> usize {
    let cells = chains.outputs * chains.slices;
    (bit_length(cells) + PERIOD_MARGIN_BITS).max(MIN_SIZE).max(2 * chains.channels)
}

/// A second generator with `inputs` injectors, of the size that `[decoder]` gave or that was chosen.
pub fn second_machine(chains: &Geometry, size: usize, inputs: usize) -> Result<Machine> {
    let least = least_size(chains);
    require!(
        (least..=MAX_DEGREE).contains(&size),
        "decoder.size",
        "the decoder's generator cannot have {size} bits",
        "use {least} to {MAX_DEGREE}"
    );
    Machine::design(&MachineOptions::default(), chains, Form::Ring, size, inputs)
}

/// The modules that a decoder with a second generator instantiates.
pub fn second_modules(machine: &Machine, top: &str) -> Vec<Module> {
    machine.parts(&format!("{top}_second"))
}

/// It starts from zero, runs for [`Self::words`] slices while the seed's words enter, and then runs with the chains.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Seeder {
    pub machine: Machine,
}

impl Seeder {
    pub fn design(chains: &Geometry, size: usize) -> Result<Self> {
        let word_bits = (size / WORDS_IN_SEED).clamp(MIN_WORD_BITS, MAX_WORD_BITS);
        Ok(Self { machine: second_machine(chains, size, word_bits)? })
    }

    pub fn check(&self, chains: &Geometry) -> Result<()> {
        self.machine.check(chains, self.word_bits().clamp(MIN_WORD_BITS, MAX_WORD_BITS))
    }

    pub fn word_bits(&self) -> usize {
        self.machine.generator.injectors.len()
    }

    /// The words of the longest seed.
    pub fn words(&self) -> usize {
        self.machine.size().div_ceil(self.word_bits())
    }

    /// The width of a seed's length, which is 0 to [`Self::words`].
    pub fn length_bits(&self) -> usize {
        bit_length(self.words())
    }

    /// The slices of control in a load: the one with the seed's length, and one for each word.
    pub fn control_slices(&self) -> usize {
        1 + self.words()
    }

    /// The shortest seed, of one word or more, that meets the demands. `index` varies its free bits.
    pub fn seed(&self, chains: &Geometry, demands: &Demands, index: usize) -> Option<Vec<u64>> {
        let words = self.words();
        let word_bits = self.word_bits();
        let shortest = demands.len().div_ceil(word_bits).max(1);
        for length in shortest..=words {
            let mut symbolic = Symbolic::new(&self.machine, 0, 0, index);
            let enables =
                (0..words + chains.slices).map(|cycle| Enables { feed: cycle < length, shift: cycle >= words });
            if symbolic.load(enables, word_bits, demands) {
                let mut bits = TesterBits::new(symbolic.solver.solve());
                return Some((0..length).map(|_| bits.take(word_bits)).collect());
            }
        }
        None
    }

    /// The ones that a seed gives the chains in a load. `model` is scratch.
    pub fn ones(&self, model: &mut MachineModel, chains: &Geometry, seed: &[u64]) -> usize {
        model.state.clear();
        for place in 0..self.words() {
            let word = seed.get(place).copied().unwrap_or(0);
            model.stepper.step(&mut model.state, 0, word.into());
        }
        let mut slice = Row::zero(chains.outputs);
        let mut ones = 0;
        for _ in 0..chains.slices {
            model.show(&mut slice);
            model.stepper.step(&mut model.state, 0, 0);
            ones += slice.count_ones();
        }
        ones
    }

    /// Demands the seed's length at the foot of slice 0, and its words in the slices after.
    pub fn send(&self, load: &mut LoadBuilder, seed: &[u64]) {
        load.field(0, 0, self.length_bits(), seed.len() as u64);
        for (place, &word) in seed.iter().enumerate() {
            load.field(1 + place, 0, self.word_bits(), word);
        }
    }

    /// One step of the model, at the slice numbered `count`, for a seed of `length` words.
    pub fn step(&self, model: &mut MachineModel, count: usize, length: usize, slice: &Row) {
        let word = if count <= length.min(self.words()) { slice.field(0, self.word_bits()) } else { 0 };
        model.stepper.step(&mut model.state, 0, word.into());
    }

    /// The generator, whose register the first slice clears, and the gates that let the seed in.
    pub fn cost(&self) -> Cost {
        let size = self.machine.size();
        let state = Cost::register(size) + Cost::gates(size);
        let length_comparison = Cost::gates(4 * self.length_bits());
        state + self.machine.parts_cost() + length_comparison + Cost::gates(self.word_bits())
    }
}
