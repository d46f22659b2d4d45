//! Rectangular encoding (Lee and Touba, "Correlation-Based Rectangular Encoding").
//!
//! The loads of a cluster are cut alike into rectangles of slices. A word in the control RAM says how
//! wide each is, and which chains take a fill value in it instead of the decompressor's data. A load is
//! a flag for a new cluster, `burst` slices that may write the RAM, one in which it is first read, and
//! the data.
//!
//! [`plan`] finds the clusters, [`partition`] cuts one into rectangles, and [`word`] says how a rectangle is
//! written. [`encoder`] makes loads of the result.

mod cost;
mod encoder;
mod model;
pub mod options;
mod partition;
mod plan;
mod sizing;
mod verilog;
mod word;

use serde::{Deserialize, Serialize};

use self::model::RectangularModel;
use self::options::{RamLoad, RamPlace};
use self::word::Format;
use super::frame::Frame;
use super::stage::{Rewritten, ScanLoad, Stage, StageModel, StageProblem};
use crate::block::cost::Cost;
use crate::block::decompressor::{Candidate, Geometry};
use crate::block::hardware::RESTORE;
use crate::gf2::bit_length;
use crate::support::error::{Result, require};
use crate::support::verilog::{Module, Port};

/// The most words of the RAM, which bounds the memory of the model and of a simulator.
const MAX_DEPTH: usize = 1 << 16;
/// The bits of a load's first slice. The second counts only with the first.
const NEW_CLUSTER_FLAG: usize = 0;
const HAS_RECTANGLES_FLAG: usize = 1;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rectangular {
    load: RamLoad,
    ram: RamPlace,
    /// The words of the RAM.
    depth: usize,
    /// The most words that one load writes, and so the most rectangles of a cluster.
    burst: usize,
    /// The slices that clustering judges together, for each bit of the mask. Zero judges each slice whole.
    grain: usize,
    format: Format,
}

impl Rectangular {
    /// The control is the flags, the slices that may write the RAM, and the one in which it is first read.
    fn frame(&self, chains: &Geometry) -> Frame {
        Frame::new(chains, 1 + self.burst + 1, self.format.word_bits(chains))
    }

    fn address_bits(&self) -> usize {
        bit_length(self.depth - 1).max(1)
    }

    fn ram_bits(&self, chains: &Geometry) -> usize {
        self.depth * self.format.word_bits(chains)
    }
}

impl Stage for Rectangular {
    fn size(problem: &StageProblem) -> Result<Candidate<Self>> {
        sizing::size(problem)
    }

    fn check(&self, chains: &Geometry) -> Result<()> {
        let depth = self.depth;
        require!(
            (1..=MAX_DEPTH).contains(&depth),
            "decoder.depth",
            "the control RAM cannot have {depth} words",
            "use 1 to {MAX_DEPTH}"
        );
        require!(
            (1..=depth.min(chains.slices)).contains(&self.burst),
            "decoder.burst",
            "a load cannot write that many words",
            "{RESTORE}"
        );
        self.format.check(chains)
    }

    fn geometry(&self, chains: &Geometry) -> Geometry {
        self.frame(chains).geometry(chains)
    }

    fn rewrite(&self, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
        encoder::rewrite(self, chains, scan_loads, false)
    }

    fn rewrite_thoroughly(&self, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
        encoder::rewrite(self, chains, scan_loads, true)
    }

    fn model<'a>(&'a self, chains: &'a Geometry) -> Box<dyn StageModel + 'a> {
        Box::new(RectangularModel::new(*self, chains))
    }

    fn verilog(&self, top: &str, chains: &Geometry) -> Vec<Module> {
        verilog::modules(self, top, chains)
    }

    fn cost(&self, chains: &Geometry) -> Cost {
        cost::cost(self, chains)
    }

    fn core_ports(&self, chains: &Geometry) -> Vec<Port<'static>> {
        verilog::ram_ports(self, chains)
    }

    fn shell_part(&self, chains: &Geometry, clock: &str) -> String {
        verilog::shell_ram(self, chains, clock)
    }
}
