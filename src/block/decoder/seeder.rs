//! A second generator, inside a decoder, that takes a seed of only as many words as it needs.

use serde::{Deserialize, Serialize};

use super::frame::Draft;
use crate::block::decompressor::linear::machine::{Machine, MachineModel};
use crate::block::decompressor::linear::options::{Form, MachineOptions};
use crate::block::decompressor::linear::symbolic::{Enables, Symbolic};
use crate::block::decompressor::linear::timing::TesterBits;
use crate::block::decompressor::{Demands, Geometry};
use crate::gf2::{MAX_DEGREE, Row, bit_length};
use crate::support::error::{Result, require};
use crate::support::verilog::Module;

/// The bits that a generator holds beyond the demands that it is sized for.
pub const SPARE_BITS: usize = 12;

/// It starts from zero, runs for [`Self::words`] slices while the seed's words enter, and then runs with the chains.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Seeder {
    pub machine: Machine,
}

/// The least size that gives every chain a sequence of its own.
pub fn least_size(chains: &Geometry) -> usize {
    (bit_length(chains.outputs * chains.slices) + 4).max(16).max(2 * chains.channels)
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

impl Seeder {
    /// Narrow words waste few bits at the end of a seed, and wide ones take few slices.
    pub fn design(chains: &Geometry, size: usize) -> Result<Self> {
        Ok(Self { machine: second_machine(chains, size, (size / 16).clamp(2, 16))? })
    }

    pub fn check(&self, chains: &Geometry) -> Result<()> {
        self.machine.check(chains, self.word_bits().clamp(2, 16))
    }

    pub fn word_bits(&self) -> usize {
        self.machine.generator.injectors.len()
    }

    pub fn words(&self) -> usize {
        self.machine.size().div_ceil(self.word_bits())
    }

    /// The width of a seed's length, which is 0 to [`Self::words`].
    pub fn length_bits(&self) -> usize {
        bit_length(self.words())
    }

    /// The shortest seed, of one word or more, that meets the demands.
    pub fn seed(&self, chains: &Geometry, demands: &Demands, index: usize) -> Option<Vec<u64>> {
        let (words, word_bits) = (self.words(), self.word_bits());
        (demands.len().div_ceil(word_bits).max(1)..=words).find_map(|length| {
            let mut symbolic = Symbolic::new(&self.machine, 0, 0, index);
            let beats = (0..words + chains.slices).map(|cycle| Enables { feed: cycle < length, shift: cycle >= words });
            symbolic.load(beats, word_bits, demands).then_some(())?;
            let mut bits = TesterBits::new(symbolic.solver.solve());
            Some((0..length).map(|_| bits.take(word_bits)).collect())
        })
    }

    /// The ones that a seed gives the chains in a load.
    pub fn ones(&self, model: &mut MachineModel, chains: &Geometry, seed: &[u64]) -> usize {
        model.state.clear();
        (0..self.words())
            .for_each(|word| model.stepper.step(&mut model.state, 0, seed.get(word).map_or(0, |&word| word.into())));
        let mut slice = Row::zero(chains.outputs);
        let shift = |_| {
            model.show(&mut slice);
            model.stepper.step(&mut model.state, 0, 0);
            slice.count_ones()
        };
        (0..chains.slices).map(shift).sum()
    }

    /// Demands the seed's length at the foot of slice 0, and its words in the slices after.
    pub fn send(&self, draft: &mut Draft, seed: &[u64]) {
        draft.field(0, 0, self.length_bits(), seed.len() as u64);
        seed.iter().zip(1..).for_each(|(&word, slice)| draft.field(slice, 0, self.word_bits(), word));
    }

    /// One step of the model, at the slice numbered `count`, for a seed of `length` words.
    pub fn step(&self, model: &mut MachineModel, count: usize, length: usize, slice: &Row) {
        let word = if count <= length.min(self.words()) { slice.field(0, self.word_bits()) } else { 0 };
        model.stepper.step(&mut model.state, 0, word.into());
    }

    pub fn verilog(&self, top: &str) -> Vec<Module> {
        self.machine.parts(&format!("{top}_second"))
    }
}
