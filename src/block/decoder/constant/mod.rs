//! Feeds zeros to the chains that a load does not need, and holds the others' inputs over many shifts
//! (Khayat Moghaddam, "On Low Power Test and Low Power Compression Techniques", section 2.3).
//!
//! A load is a slice for the [`Selector`], and then the data. With a shadow register, each slice of data
//! has one bit more, which reloads the register.

mod cost;
mod encoder;
mod model;
pub mod options;
mod sizing;
mod verilog;

use serde::{Deserialize, Serialize};

use self::model::ConstantModel;
use super::frame::Frame;
use super::selector::{Limits, Selector};
use super::stage::{Rewritten, ScanLoad, Stage, StageModel, StageProblem};
use crate::block::cost::Cost;
use crate::block::decompressor::{Candidate, Geometry};
use crate::support::error::Result;
use crate::support::verilog::Module;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Constant {
    shadow: bool,
    limits: Limits,
    selector: Selector,
}

impl Constant {
    fn frame(&self, chains: &Geometry) -> Frame {
        Frame::new(chains, 1, chains.outputs + usize::from(self.shadow))
    }
}

impl Stage for Constant {
    fn size(problem: &StageProblem) -> Result<Candidate<Self>> {
        sizing::size(problem)
    }

    fn check(&self, chains: &Geometry) -> Result<()> {
        self.selector.check(chains.outputs)
    }

    fn geometry(&self, chains: &Geometry) -> Geometry {
        self.frame(chains).geometry(chains)
    }

    fn rewrite(&self, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
        encoder::rewrite(self, chains, scan_loads)
    }

    fn model<'a>(&'a self, chains: &'a Geometry) -> Box<dyn StageModel + 'a> {
        Box::new(ConstantModel::new(self, chains))
    }

    fn verilog(&self, top: &str, chains: &Geometry) -> Vec<Module> {
        verilog::modules(self, top, chains)
    }

    fn cost(&self, chains: &Geometry) -> Cost {
        cost::cost(self, chains)
    }

    fn limits(&self) -> Option<Limits> {
        Some(self.limits)
    }
}
