//! Three-weight generators (Saravanan and others, "Cluster Based LFSR Reseeding for Test Data
//! Compression").
//!
//! A *generator* covers cubes that conflict in only a few cells. One seed gives all that they agree on,
//! again and again, while a counter takes the conflicting cells through every combination. The first of
//! those patterns sends the seed's length, the conflicts' positions and the seed; the rest send nothing.
//! A length of zero passes the decompressor's data instead, for a cube that is best sent alone.
//!
//! [`cover`] finds the generators, and [`encoder`] writes each as loads, with the fields of [`header`].

mod cost;
mod cover;
mod encoder;
mod header;
mod model;
pub mod options;
mod sizing;
mod verilog;

use serde::{Deserialize, Serialize};

use self::header::Header;
use self::model::ClusterModel;
use super::frame::Frame;
use super::seeder::Seeder;
use super::stage::{Rewritten, ScanLoad, Stage, StageModel, StageProblem};
use crate::block::cost::Cost;
use crate::block::decompressor::{Candidate, Geometry};
use crate::block::hardware::RESTORE;
use crate::support::error::{Result, require};
use crate::support::verilog::Module;

/// Each conflict doubles a generator's patterns, so this allows 256.
const MAX_CONFLICTS: usize = 8;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Cluster {
    /// The depth of the FIFO of positions.
    conflicts: usize,
    seeder: Seeder,
}

impl Cluster {
    fn frame(&self, chains: &Geometry) -> Frame {
        let control_bits = self.seeder.word_bits().max(Header::new(self, chains).bits());
        Frame::new(chains, self.seeder.control_slices(), control_bits)
    }
}

impl Stage for Cluster {
    fn size(problem: &StageProblem) -> Result<Candidate<Self>> {
        sizing::size(problem)
    }

    fn check(&self, chains: &Geometry) -> Result<()> {
        require!(
            (1..=MAX_CONFLICTS).contains(&self.conflicts),
            "decoder.conflicts",
            "the FIFO's depth is outside 1 to {MAX_CONFLICTS}",
            "{RESTORE}"
        );
        self.seeder.check(chains)
    }

    fn geometry(&self, chains: &Geometry) -> Geometry {
        self.frame(chains).geometry(chains)
    }

    fn rewrite(&self, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
        encoder::rewrite(self, chains, scan_loads)
    }

    fn model<'a>(&'a self, chains: &'a Geometry) -> Box<dyn StageModel + 'a> {
        Box::new(ClusterModel::new(self, chains))
    }

    fn verilog(&self, top: &str, chains: &Geometry) -> Vec<Module> {
        verilog::modules(self, top, chains)
    }

    fn cost(&self, chains: &Geometry) -> Cost {
        cost::cost(self, chains)
    }
}
