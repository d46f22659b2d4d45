//! Holds a chain's input through the blocks that need no transition (Lee and Touba, "Low Power Test
//! Data Compression Based on LFSR Reseeding").
//!
//! A load is an update flag, a slice of hold flags for each block, and the data. Loads whose flags are
//! compatible follow one another, and only the first sends them.
//!
//! [`chain`] finds the flags of one chain, and [`encoder`] gathers the loads into compatible sets.

mod chain;
mod cost;
mod encoder;
mod model;
pub mod options;
mod sizing;
mod verilog;

use serde::{Deserialize, Serialize};

use self::model::HoldModel;
use super::frame::Frame;
use super::stage::{Rewritten, ScanLoad, Stage, StageModel, StageProblem};
use crate::block::cost::Cost;
use crate::block::decompressor::{Candidate, Geometry};
use crate::block::hardware::RESTORE;
use crate::gf2::bit_length;
use crate::support::error::{Result, require};
use crate::support::verilog::Module;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Hold {
    /// The slices in a block. The last block of a chain may have fewer.
    block_length: usize,
}

impl Hold {
    fn blocks(&self, chains: &Geometry) -> usize {
        chains.slices.div_ceil(self.block_length)
    }

    /// The width of the count of a block's shifts.
    fn offset_bits(&self) -> usize {
        bit_length(self.block_length)
    }

    fn frame(&self, chains: &Geometry) -> Frame {
        Frame::new(chains, 1 + self.blocks(chains), 1)
    }
}

impl Stage for Hold {
    fn size(problem: &StageProblem) -> Result<Candidate<Self>> {
        sizing::size(problem)
    }

    fn check(&self, chains: &Geometry) -> Result<()> {
        require!(
            (1..=chains.slices).contains(&self.block_length),
            "decoder.block_length",
            "the blocks do not fit the chains",
            "{RESTORE}"
        );
        Ok(())
    }

    fn geometry(&self, chains: &Geometry) -> Geometry {
        self.frame(chains).geometry(chains)
    }

    fn rewrite(&self, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
        encoder::plan(self, chains, scan_loads).loads
    }

    fn model<'a>(&'a self, chains: &'a Geometry) -> Box<dyn StageModel + 'a> {
        Box::new(HoldModel::new(self, chains))
    }

    fn verilog(&self, top: &str, chains: &Geometry) -> Vec<Module> {
        verilog::modules(self, top, chains)
    }

    fn cost(&self, chains: &Geometry) -> Cost {
        cost::cost(self, chains)
    }
}
