//! Continuous-flow decompression: the channels inject into a generator while the chains shift, and
//! it is cleared between loads (Khayat Moghaddam, "On Low Power Test and Low Power Compression
//! Techniques", section 1.1.3). It may retain a load's unused bits for the next: see [`retain`].

mod cost;
mod encode;
mod model;
pub mod options;
mod retain;
mod size;
mod verilog;

use serde::{Deserialize, Serialize};

use self::retain::Retention;
use super::demand::{Demands, Geometry};
use super::linear::machine::Machine;
use super::linear::timing::saturating_lead;
use super::scheme::{Candidate, Encoding, Model, Order, Problem, Scheme};
use crate::block::cost::Cost;
use crate::block::hardware::RESTORE;
use crate::gf2::{Dependency, Polynomial};
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::verilog::Module;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Continuous {
    /// Cycles of injection before the first shift. Encoding takes more if that saves bits.
    lead_cycles: usize,
    retention: Option<Retention>,
    machine: Machine,
}

/// The tester bits of one load. The last shift is not fed, since those bits could reach no cell.
fn load_bits(geometry: &Geometry, lead: usize) -> usize {
    (lead + geometry.slices - 1) * geometry.channels
}

/// A FIFO's output has injectors of its own, after the channels'.
fn injector_count(geometry: &Geometry, retention: Option<Retention>) -> usize {
    if retention.is_some_and(|retention| retention.is_fifo()) { 2 * geometry.channels } else { geometry.channels }
}

impl Scheme for Continuous {
    fn size(problem: &Problem) -> Result<Vec<Candidate<Self>>> {
        size::candidates(problem)
    }

    fn check(&self, geometry: &Geometry) -> Result<()> {
        self.machine.check(geometry, injector_count(geometry, self.retention))?;
        let size = self.machine.size();
        let longest = saturating_lead(size, geometry.channels);
        require!(
            (1..=longest).contains(&self.lead_cycles),
            "decompressor.lead_cycles",
            "the lead is outside 1 to {longest} cycles",
            "{RESTORE}"
        );
        self.retention.map_or(Ok(()), |retention| retention.check(geometry, size))
    }

    fn encode(&self, geometry: &Geometry, loads: &[Demands], order: Order) -> Result<Encoding> {
        Ok(match self.retention {
            None => encode::each_alone(self, geometry, loads),
            Some(retention) => retention.encode(&self.machine, geometry, loads, order),
        })
    }

    fn accepts(&self, geometry: &Geometry, load: &Demands) -> bool {
        load.len() <= load_bits(geometry, self.lead_cycles) && encode::fits(self, geometry, self.lead_cycles, load)
    }

    fn dependencies(&self, geometry: &Geometry, load: &Demands) -> Vec<Vec<Dependency>> {
        if self.retention.is_some() { Vec::new() } else { vec![encode::dependencies(self, geometry, load)] }
    }

    fn model<'a>(&'a self, geometry: &'a Geometry) -> Box<dyn Model + 'a> {
        Box::new(model::ContinuousModel::new(self, geometry))
    }

    fn verilog(&self, top: &str, geometry: &Geometry) -> Vec<Module> {
        verilog::modules(self, top, geometry)
    }

    fn cost(&self, geometry: &Geometry) -> Cost {
        cost::of(self, geometry)
    }

    fn describe(&self) -> Vec<Choice> {
        self.machine.describe()
    }

    fn polynomials(&self) -> Vec<&Polynomial> {
        self.machine.generator.polynomials.iter().collect()
    }
}
