//! Lets the chains that a load does not need take back the response that they shift out. A response is
//! close to a state of the working chip, so little changes at the next capture (Khayat Moghaddam, "On Low
//! Power Test and Low Power Compression Techniques", chapter 4).
//!
//! A load is a slice for the [`Selector`], and then the data. Above the chains' bits, that slice says
//! whether the cells hold a response yet. With a shadow register, each slice of data has there a bit that
//! reloads it, and then a bit for each chain: a selected chain whose bit is set recirculates even so.

mod cost;
mod encoder;
mod model;
pub mod options;
mod sizing;
mod verilog;

use serde::{Deserialize, Serialize};

use self::model::RecirculateModel;
use super::frame::Frame;
use super::selector::{Limits, Selector};
use super::stage::{Rewritten, ScanLoad, Stage, StageModel, StageProblem};
use crate::block::cost::Cost;
use crate::block::decompressor::{Candidate, Geometry};
use crate::block::hardware::RESTORE;
use crate::support::error::{Result, require};
use crate::support::verilog::Module;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Recirculate {
    shadow: bool,
    /// The chains that can capture an unknown. They take zeros, and never their responses.
    masked: Vec<usize>,
    /// The patterns from one background of zeros to the next. It is no part of the hardware.
    refresh: usize,
    limits: Limits,
    selector: Selector,
}

/// The shifts that each chain sits out, so that its response comes round to its own cells.
fn waits(chains: &Geometry) -> Vec<usize> {
    chains.lengths.iter().map(|length| chains.slices - length).collect()
}

fn longest_wait(chains: &Geometry) -> usize {
    waits(chains).into_iter().max().unwrap_or(0)
}

impl Recirculate {
    /// The bit above the chains' in a slice. The bits of the shadow register are above that.
    fn flag_bit(chains: &Geometry) -> usize {
        chains.outputs
    }

    fn frame(&self, chains: &Geometry) -> Frame {
        let shadow_bits = if self.shadow { chains.outputs } else { 0 };
        Frame::new(chains, 1, Self::flag_bit(chains) + 1 + shadow_bits)
    }
}

impl Stage for Recirculate {
    fn size(problem: &StageProblem) -> Result<Candidate<Self>> {
        sizing::size(problem)
    }

    fn check(&self, chains: &Geometry) -> Result<()> {
        require!(
            self.masked.iter().all(|&chain| chain < chains.outputs),
            "decoder.masked",
            "there is no such chain",
            "{RESTORE}"
        );
        require!(
            self.refresh > 0,
            "decoder.refresh",
            "the background cannot start again every 0 patterns",
            "use 1 or more"
        );
        self.selector.check(chains.outputs)
    }

    fn geometry(&self, chains: &Geometry) -> Geometry {
        self.frame(chains).geometry(chains)
    }

    fn rewrite(&self, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
        encoder::rewrite(self, chains, scan_loads)
    }

    fn model<'a>(&'a self, chains: &'a Geometry) -> Box<dyn StageModel + 'a> {
        Box::new(RecirculateModel::new(self, chains))
    }

    fn verilog(&self, top: &str, chains: &Geometry) -> Vec<Module> {
        verilog::modules(self, top, chains)
    }

    fn cost(&self, chains: &Geometry) -> Cost {
        cost::cost(self, chains)
    }

    fn gates_clocks(&self, chains: &Geometry) -> bool {
        longest_wait(chains) > 0
    }

    fn limits(&self) -> Option<Limits> {
        Some(self.limits)
    }
}
