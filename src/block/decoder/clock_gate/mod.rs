//! Clocks only the chains that a pattern must load or observe. The others keep their contents from
//! pattern to pattern (Khayat Moghaddam, "On Low Power Test and Low Power Compression Techniques", chapter 5).
//!
//! A load's first slice has two flags, which say whether the next two are new: the [`Selector`] of the
//! chains that shift, and a bit for each chain that spares it the capture. A care bit in a chain that is
//! held is demanded of the earlier load in which that chain last shifted.

mod cost;
mod encoder;
mod model;
pub mod options;
mod sizing;
mod verilog;

use serde::{Deserialize, Serialize};

use self::model::ClockGateModel;
use super::frame::Frame;
use super::selector::{Limits, Selector};
use super::stage::{Rewritten, ScanLoad, Stage, StageModel, StageProblem};
use crate::block::cost::Cost;
use crate::block::decompressor::{Candidate, Geometry};
use crate::support::error::Result;
use crate::support::verilog::Module;

/// The bits of a load's first slice, and the slices that they announce.
const SELECTOR_FLAG: usize = 0;
const SPARED_FLAG: usize = 1;
const FLAGS: usize = 2;
const SELECTOR_SLICE: usize = 1;
const SPARED_SLICE: usize = 2;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ClockGate {
    limits: Limits,
    selector: Selector,
}

impl ClockGate {
    fn frame(chains: &Geometry) -> Frame {
        Frame::new(chains, 1 + FLAGS, FLAGS)
    }
}

impl Stage for ClockGate {
    fn size(problem: &StageProblem) -> Result<Candidate<Self>> {
        sizing::size(problem)
    }

    fn check(&self, chains: &Geometry) -> Result<()> {
        self.selector.check(chains.outputs)
    }

    fn geometry(&self, chains: &Geometry) -> Geometry {
        Self::frame(chains).geometry(chains)
    }

    fn rewrite(&self, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
        encoder::plan(&self.selector, chains, scan_loads).loads
    }

    fn model<'a>(&'a self, chains: &'a Geometry) -> Box<dyn StageModel + 'a> {
        Box::new(ClockGateModel::new(self, chains))
    }

    fn verilog(&self, top: &str, chains: &Geometry) -> Vec<Module> {
        verilog::modules(self, top, chains)
    }

    fn cost(&self, chains: &Geometry) -> Cost {
        cost::cost(self, chains)
    }

    fn gates_clocks(&self, _: &Geometry) -> bool {
        true
    }

    fn limits(&self) -> Option<Limits> {
        Some(self.limits)
    }
}
