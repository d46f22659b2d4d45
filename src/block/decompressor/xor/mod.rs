//! Limited-dependence expansion: each chain is the XOR of up to three bits from the channels and
//! their last two words (Dutta and Touba, "Using Limited Dependence Sequential Expansion for
//! Decompressing Test Vectors"). One input and no register is Illinois scan.

mod cost;
mod encode;
mod model;
pub mod options;
mod size;
mod verilog;

use serde::{Deserialize, Serialize};

use super::demand::{Demand, Demands, Geometry};
use super::linear::generator::are_index_sets;
use super::scheme::{Candidate, Encoding, Model, Order, Problem, Scheme};
use crate::block::cost::Cost;
use crate::block::hardware::RESTORE;
use crate::gf2::{Dependency, bit_length};
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::verilog::Module;

/// The limits of the paper. Within them a test generator can still search among the loads that encode.
const MAX_INPUTS: usize = 3;
const MAX_REGISTERS: usize = 2;
/// Each configuration is a whole network more.
const MAX_CONFIGURATIONS: usize = 4;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Xor {
    /// The earlier words of the channels that are kept.
    registers: usize,
    /// For each configuration and chain, its inputs: `age * channels + channel`.
    networks: Vec<Vec<Vec<usize>>>,
}

impl Xor {
    /// The inputs of a network.
    fn width(&self, geometry: &Geometry) -> usize {
        (self.registers + 1) * geometry.channels
    }

    fn select_bits(&self) -> usize {
        bit_length(self.networks.len() - 1)
    }
}

impl Scheme for Xor {
    fn size(problem: &Problem) -> Result<Vec<Candidate<Self>>> {
        size::candidates(problem)
    }

    fn check(&self, geometry: &Geometry) -> Result<()> {
        let sound = self.registers <= MAX_REGISTERS
            && (1..=MAX_CONFIGURATIONS).contains(&self.networks.len())
            && self
                .networks
                .iter()
                .all(|network| network.len() == geometry.outputs && are_index_sets(network, self.width(geometry)));
        require!(sound, "decompressor.networks", "the networks do not fit the channels and the chains", "{RESTORE}");
        Ok(())
    }

    fn encode(&self, geometry: &Geometry, loads: &[Demands], _: Order) -> Result<Encoding> {
        Ok(encode::all(self, geometry, loads))
    }

    fn accepts(&self, geometry: &Geometry, load: &Demands) -> bool {
        encode::fits(self, geometry, load)
    }

    fn dependencies(&self, geometry: &Geometry, load: &Demands) -> Vec<Vec<Dependency>> {
        encode::dependencies(self, geometry, load)
    }

    fn sum(&self, geometry: &Geometry, network: usize, demand: Demand) -> Option<Vec<usize>> {
        let channels = geometry.channels;
        let cycle = self.registers + demand.slice as usize;
        let inputs = &self.networks.get(network)?[usize::from(demand.output)];
        Some(inputs.iter().map(|input| (cycle - input / channels) * channels + input % channels).collect())
    }

    fn model<'a>(&'a self, geometry: &'a Geometry) -> Box<dyn Model + 'a> {
        Box::new(model::XorModel::new(self, geometry))
    }

    fn verilog(&self, top: &str, geometry: &Geometry) -> Vec<Module> {
        verilog::modules(self, top, geometry)
    }

    fn cost(&self, geometry: &Geometry) -> Cost {
        cost::of(self, geometry)
    }

    fn describe(&self) -> Vec<Choice> {
        Vec::new()
    }
}
