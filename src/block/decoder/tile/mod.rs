//! Gives zeros to the tiles that need no ones, scanpress's own decoder.
//!
//! A *tile* is a few neighbouring cells of one chain, and one control bit says whether it takes the data or zeros.
//! Neighbours tend to be needed together, and after scan inversion most of them are needed at zero. So one bit often
//! stands for many care bits, and a tile that has no care bit costs nothing.
//!
//! A load is a row of *bands*. Each is a slice with the control bit of every chain, and then the slices of those
//! tiles. The last band may be shorter than the others.

mod cost;
mod encoder;
mod model;
pub mod options;
mod sizing;
mod verilog;

use serde::{Deserialize, Serialize};

use self::model::TileModel;
use super::frame::Frame;
use super::stage::{Rewritten, ScanLoad, Stage, StageModel, StageProblem};
use crate::block::cost::Cost;
use crate::block::decompressor::{Candidate, Geometry};
use crate::gf2::bit_length;
use crate::support::error::{Result, require};
use crate::support::verilog::Module;

/// Far more than pays, since a longer tile nearly always has a one in it.
const MAX_LENGTH: usize = 1024;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Tile {
    /// The cells of a tile.
    length: usize,
}

impl Tile {
    fn bands(&self, chains: &Geometry) -> usize {
        chains.slices.div_ceil(self.length)
    }

    /// The width of the counter of a band's shifts.
    fn length_bits(&self) -> usize {
        bit_length(self.length)
    }

    /// To the frame, the control slices of the later bands are part of the data.
    fn frame(&self, chains: &Geometry) -> Frame {
        let shifts = chains.slices + self.bands(chains) - 1;
        Frame { shifts, ..Frame::new(chains, 1, chains.outputs) }
    }
}

impl Stage for Tile {
    fn size(problem: &StageProblem) -> Result<Candidate<Self>> {
        sizing::size(problem)
    }

    fn check(&self, _: &Geometry) -> Result<()> {
        let length = self.length;
        require!(
            (1..=MAX_LENGTH).contains(&length),
            "decoder.length",
            "a tile cannot have {length} cells",
            "use 1 to {MAX_LENGTH}, or leave the key out"
        );
        Ok(())
    }

    fn geometry(&self, chains: &Geometry) -> Geometry {
        self.frame(chains).geometry(chains)
    }

    fn rewrite(&self, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
        encoder::rewrite(self, chains, scan_loads)
    }

    fn model<'a>(&'a self, chains: &'a Geometry) -> Box<dyn StageModel + 'a> {
        Box::new(TileModel::new(self, chains))
    }

    fn verilog(&self, top: &str, chains: &Geometry) -> Vec<Module> {
        verilog::modules(self, top, chains)
    }

    fn cost(&self, chains: &Geometry) -> Cost {
        cost::cost(self, chains)
    }

    fn passes_random_patterns(&self) -> bool {
        true
    }
}
