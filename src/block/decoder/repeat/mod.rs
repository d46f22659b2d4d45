//! Sends what a cluster of loads has in common once, and has the tester repeat it (Yang, Lee and Touba,
//! "Utilizing ATE Vector Repeat With Linear Decompressor for Test Vector Compression").
//!
//! The decompressor is the *common* generator. For each chain it gives a value, and a control bit that
//! chooses between that and a second, *unique* generator in the decoder. Every load of a cluster restarts
//! the decompressor and gives it the same bits, so the tester stores them once. The first slice holds the
//! repeat-disable bit: a load outside every cluster clears it, and is plain data.
//!
//! [`plan`] finds the clusters and their common data, and [`runs`] solves for the unique bits. [`encoder`] makes
//! tester cycles of both, which [`balance`] may spread over the pins.

mod balance;
mod cost;
mod encoder;
mod model;
pub mod options;
mod plan;
mod runs;
mod sizing;
mod verilog;

use serde::{Deserialize, Serialize};

use self::model::RepeatModel;
use self::options::RepeatPins;
use self::plan::Rules;
use super::frame::Frame;
use super::stage::{Rewritten, ScanLoad, Stage, StageModel, StageProblem, Staged};
use crate::block::cost::Cost;
use crate::block::decompressor::linear::machine::Machine;
use crate::block::decompressor::{Candidate, Geometry, Scheme};
use crate::block::hardware::RESTORE;
use crate::support::error::{Result, require};
use crate::support::verilog::{Module, Port};

/// `unique_i`: the decompressor restarts, and with `update_i` the unique generator takes its channels.
const UNIQUE: u8 = 1;
/// `swap_i`: the channels are rotated, so that other pins carry the unique bits.
const SWAP: u8 = 2;
/// The bit of a load's first slice that is set for a load of a cluster.
const IN_CLUSTER_FLAG: usize = 0;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Repeat {
    pins: RepeatPins,
    balance: bool,
    /// Limits on the encoder, which are no part of the hardware.
    max_repeats: Option<usize>,
    recompact: bool,
    /// Its injectors take the highest channels.
    unique: Machine,
}

impl Repeat {
    /// A slice has a value for each chain, and above those a control bit for each.
    fn frame(chains: &Geometry) -> Frame {
        Frame::new(chains, 1, 2 * chains.outputs)
    }

    fn unique_channels(&self) -> usize {
        self.unique.generator.injectors.len()
    }

    fn common_channels(&self, chains: &Geometry) -> usize {
        match self.pins {
            RepeatPins::All => chains.channels,
            RepeatPins::Group => chains.channels - self.unique_channels(),
        }
    }

    /// The cycles that feed the unique generator in the load at `place` in a run. If all pins repeat, only
    /// the first load can.
    fn feeds_at(&self, place: usize, feeds: usize) -> usize {
        if self.pins == RepeatPins::Group || place == 0 { feeds } else { 0 }
    }

    fn rules(&self, is_thorough: bool) -> Rules {
        Rules {
            pins: self.pins,
            size: self.unique.size(),
            max_repeats: self.max_repeats,
            recompact: self.recompact,
            is_thorough,
        }
    }
}

impl Stage for Repeat {
    fn size(problem: &StageProblem) -> Result<Candidate<Self>> {
        sizing::size(problem)
    }

    fn check(&self, chains: &Geometry) -> Result<()> {
        let inputs = self.unique_channels();
        let fits = match self.pins {
            RepeatPins::All => inputs == chains.channels && !self.balance,
            RepeatPins::Group => (1..chains.channels).contains(&inputs),
        };
        require!(fits, "decoder.unique", "the unique generator does not fit the channels", "{RESTORE}");
        self.unique.check(chains, inputs)
    }

    fn geometry(&self, chains: &Geometry) -> Geometry {
        Geometry { channels: self.common_channels(chains), ..Self::frame(chains).geometry(chains) }
    }

    fn rewrite(&self, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
        encoder::rewrite(self, chains, scan_loads)
    }

    fn encode(&self, scheme: &dyn Scheme, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Result<Staged> {
        encoder::encode(self, scheme, chains, scan_loads)
    }

    fn model<'a>(&'a self, chains: &'a Geometry) -> Box<dyn StageModel + 'a> {
        Box::new(RepeatModel::new(self, chains))
    }

    fn verilog(&self, top: &str, chains: &Geometry) -> Vec<Module> {
        verilog::modules(self, top, chains)
    }

    fn cost(&self, chains: &Geometry) -> Cost {
        cost::cost(self, chains)
    }

    fn control_pins(&self) -> Vec<Port<'static>> {
        verilog::control_pins(self)
    }

    fn steers_decompressor(&self) -> bool {
        true
    }
}
