//! Static LFSR reseeding: one seed a load (Krishna, Jas and Touba, "Achieving High Encoding
//! Efficiency With Partial Dynamic LFSR Reseeding", section 2), with a choice of polynomials if asked
//! (Rosinger, Al-Hashimi and Nicolici, "Low Power Mixed-Mode BIST Based on Mask Pattern Generation
//! Using Dual LFSR Re-seeding", section 2).

mod cost;
mod encode;
mod model;
pub mod options;
mod size;
mod verilog;

use serde::{Deserialize, Serialize};

use super::demand::{Demands, Geometry};
use super::linear::machine::Machine;
use super::scheme::{Candidate, Encoding, Model, Order, Problem, Scheme};
use crate::block::cost::Cost;
use crate::block::program::Cycle;
use crate::gf2::{Dependency, Polynomial};
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::verilog::Module;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Reseed {
    /// A shadow register takes the next seed while the chains shift.
    shadow: bool,
    machine: Machine,
}

impl Reseed {
    /// The generator's state, and above it the choice of polynomial.
    fn seed_length(&self) -> usize {
        self.machine.size() + self.machine.generator.select_bits()
    }
}

impl Scheme for Reseed {
    fn size(problem: &Problem) -> Result<Vec<Candidate<Self>>> {
        size::candidates(problem)
    }

    fn check(&self, geometry: &Geometry) -> Result<()> {
        self.machine.check(geometry, 0)
    }

    fn encode(&self, geometry: &Geometry, loads: &[Demands], _: Order) -> Result<Encoding> {
        Ok(encode::all(self, geometry, loads))
    }

    fn accepts(&self, geometry: &Geometry, load: &Demands) -> bool {
        load.len() <= self.machine.size() && encode::seed(self, geometry, load, 0).is_some()
    }

    fn dependencies(&self, geometry: &Geometry, load: &Demands) -> Vec<Vec<Dependency>> {
        encode::dependencies(self, geometry, load)
    }

    fn start(&self, geometry: &Geometry) -> Result<Vec<Cycle>> {
        require!(
            !self.shadow,
            "decompressor.shadow",
            "a shadow register reseeds the generator at every capture, so it cannot run freely in a self-test",
            "remove `shadow`, or remove [bist]"
        );
        Ok(encode::any_seed(self, geometry))
    }

    fn model<'a>(&'a self, geometry: &'a Geometry) -> Box<dyn Model + 'a> {
        Box::new(model::ReseedModel::new(self, geometry))
    }

    fn verilog(&self, top: &str, geometry: &Geometry) -> Vec<Module> {
        verilog::modules(self, top, geometry)
    }

    fn cost(&self, _: &Geometry) -> Cost {
        cost::of(self)
    }

    fn describe(&self) -> Vec<Choice> {
        self.machine.describe()
    }

    fn polynomials(&self) -> Vec<&Polynomial> {
        self.machine.generator.polynomials.iter().collect()
    }

    fn seed_bits(&self) -> Option<usize> {
        Some(self.seed_length())
    }
}
