//! Partial dynamic reseeding: every load, or every scan window of it, adds the same few bits to a
//! generator that is never cleared (Krishna, Jas and Touba, "Achieving High Encoding Efficiency With
//! Partial Dynamic LFSR Reseeding").

mod encode;
mod model;
pub mod options;
mod protocol;
mod size;
mod verilog;

use serde::{Deserialize, Serialize};

use self::protocol::{MARGIN, Protocol};
use super::demand::{Demands, Geometry};
use super::linear::machine::Machine;
use super::linear::timing::kick;
use super::scheme::{Candidate, Encoding, Model, Order, Problem, Scheme};
use crate::block::cost::Cost;
use crate::block::program::Cycle;
use crate::gf2::Polynomial;
use crate::support::choice::Choice;
use crate::support::error::Result;
use crate::support::verilog::Module;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Partial {
    protocol: Protocol,
    machine: Machine,
}

impl Scheme for Partial {
    fn size(problem: &Problem) -> Result<Vec<Candidate<Self>>> {
        size::candidates(problem)
    }

    fn check(&self, geometry: &Geometry) -> Result<()> {
        self.machine.check(geometry, geometry.channels)?;
        self.protocol.check(geometry)
    }

    fn encode(&self, geometry: &Geometry, loads: &[Demands], order: Order) -> Result<Encoding> {
        Ok(encode::all(self, geometry, loads, order))
    }

    /// Whatever the tester feeds, a load is safe if each of its windows fits the generator.
    fn accepts(&self, _: &Geometry, load: &Demands) -> bool {
        let window_of = |slice: u32| slice as usize / self.protocol.window;
        load.chunk_by(|a, b| window_of(a.slice) == window_of(b.slice))
            .all(|window| window.len() + MARGIN <= self.machine.size())
    }

    fn start(&self, geometry: &Geometry) -> Result<Vec<Cycle>> {
        Ok(kick(geometry.channels))
    }

    fn model<'a>(&'a self, _: &'a Geometry) -> Box<dyn Model + 'a> {
        Box::new(model::PartialModel { machine: self.machine.model() })
    }

    fn verilog(&self, top: &str, geometry: &Geometry) -> Vec<Module> {
        verilog::modules(self, top, geometry)
    }

    /// Scan windows are a matter of the tester's timing, so there is nothing but the machine.
    fn cost(&self, _: &Geometry) -> Cost {
        self.machine.running_cost()
    }

    fn describe(&self) -> Vec<Choice> {
        self.machine.describe()
    }

    fn polynomials(&self) -> Vec<&Polynomial> {
        self.machine.generator.polynomials.iter().collect()
    }
}
