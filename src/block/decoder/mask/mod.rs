//! ANDs or ORs each chain's input with a second generator, which leaves three transitions of every four
//! (Rosinger, Al-Hashimi and Nicolici, "Low Power Mixed-Mode BIST Based on Mask Pattern Generation Using
//! Dual LFSR Re-seeding").
//!
//! A load is the length of the mask's seed with the choice of gate, the seed, and the data. A length of
//! zero turns the mask off, for a load too dense for the second generator.

mod cost;
mod encoder;
mod model;
pub mod options;
mod sizing;
mod verilog;

use serde::{Deserialize, Serialize};

use self::model::MaskModel;
use super::frame::Frame;
use super::seeder::Seeder;
use super::stage::{Rewritten, ScanLoad, Stage, StageModel, StageProblem};
use crate::block::cost::Cost;
use crate::block::decompressor::{Candidate, Geometry};
use crate::support::error::Result;
use crate::support::verilog::Module;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mask {
    seeder: Seeder,
}

impl Mask {
    /// The bit of the first slice, above the seed's length, that is set for OR.
    fn gate_bit(&self) -> usize {
        self.seeder.length_bits()
    }

    fn header_bits(&self) -> usize {
        self.gate_bit() + 1
    }

    fn frame(&self, chains: &Geometry) -> Frame {
        Frame::new(chains, self.seeder.control_slices(), self.seeder.word_bits().max(self.header_bits()))
    }
}

impl Stage for Mask {
    fn size(problem: &StageProblem) -> Result<Candidate<Self>> {
        sizing::size(problem)
    }

    fn check(&self, chains: &Geometry) -> Result<()> {
        self.seeder.check(chains)
    }

    fn geometry(&self, chains: &Geometry) -> Geometry {
        self.frame(chains).geometry(chains)
    }

    fn rewrite(&self, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
        encoder::rewrite(self, chains, scan_loads)
    }

    fn model<'a>(&'a self, chains: &'a Geometry) -> Box<dyn StageModel + 'a> {
        Box::new(MaskModel::new(self, chains))
    }

    fn verilog(&self, top: &str, chains: &Geometry) -> Vec<Module> {
        verilog::modules(self, top, chains)
    }

    fn cost(&self, chains: &Geometry) -> Cost {
        cost::cost(self, chains)
    }
}
