//! Streaming decompression, scanpress's own scheme.
//!
//! The generator is never cleared, so it carries every unused tester bit forward. Each load has a
//! *budget* of tester cycles, over which the chip spreads its shifts evenly. A budget costs bits only
//! when it changes, so [`plan`] orders the loads into long runs that share one. The whole test is then
//! a single linear system.

mod cost;
mod encode;
mod feed;
mod model;
pub mod options;
mod plan;
mod segment;
mod size;
mod verilog;

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use self::plan::Planner;
use super::demand::{Demand, Demands, Geometry};
use super::linear::machine::Machine;
use super::linear::timing::kick;
use super::scheme::{Candidate, Encoding, Model, Order, Problem, Scheme};
use crate::block::cost::Cost;
use crate::block::hardware::RESTORE;
use crate::block::program::Cycle;
use crate::gf2::{Polynomial, bit_length};
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::verilog::Module;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Stream {
    /// The width of the register that counts a load's waits.
    wait_bits: usize,
    /// The loads between restart points.
    restart_every: Option<usize>,
    machine: Machine,
}

/// The widths that the wait register may have. The most has room to wait until the generator is full again before
/// every slice. Under framed control it may be as short as the count of the slices.
fn wait_bits(geometry: &Geometry, fill_cycles: usize) -> RangeInclusive<usize> {
    let most = bit_length(geometry.slices * fill_cycles);
    if geometry.is_framed() { bit_length(geometry.slices)..=most } else { most..=most }
}

impl Stream {
    /// For a generator that may be far smaller than a slice, and whose waits may be too few to fill it for each.
    fn has_room_for(&self, geometry: &Geometry, load: &Demands, accepted: &Demands) -> bool {
        let size = self.machine.size();
        let segments = segment::cut_one(0, load, geometry.slices, Order::Free);
        let planner = Planner { geometry, segments: &segments, size, wait_bits: self.wait_bits };
        let can_set = |slice: &[Demand]| slice.len() + planner.margin() <= size && self.machine.can_show(slice);
        planner.can_feed(0) && (geometry.outputs <= size || load.slices_unlike(accepted).all(can_set))
    }
}

impl Scheme for Stream {
    fn size(problem: &Problem) -> Result<Vec<Candidate<Self>>> {
        size::candidates(problem)
    }

    fn check(&self, geometry: &Geometry) -> Result<()> {
        self.machine.check(geometry, geometry.channels)?;
        require!(
            self.restart_every != Some(0),
            "decompressor.restart_every",
            "a test cannot restart every 0 patterns",
            "use 1 or more, or leave the key out"
        );
        let widths = wait_bits(geometry, self.machine.generator.fill_cycles());
        let nearest = self.wait_bits.clamp(*widths.start(), *widths.end());
        require!(
            self.wait_bits == nearest,
            "decompressor.wait_bits",
            "this generator needs a wait register of {nearest} bits",
            "{RESTORE}"
        );
        Ok(())
    }

    fn encode(&self, geometry: &Geometry, loads: &[Demands], order: Order) -> Result<Encoding> {
        Ok(encode::all(self, geometry, loads, order))
    }

    fn accepts(&self, geometry: &Geometry, load: &Demands) -> bool {
        self.accepts_after(geometry, load, &Demands::default())
    }

    fn accepts_after(&self, geometry: &Geometry, load: &Demands, accepted: &Demands) -> bool {
        if geometry.is_framed() {
            return self.has_room_for(geometry, load, accepted);
        }
        let size = self.machine.size();
        geometry.outputs <= size
            || load.chunk_by(|a, b| a.slice == b.slice).all(|slice| slice.len() + plan::MARGIN <= size)
    }

    fn start(&self, geometry: &Geometry) -> Result<Vec<Cycle>> {
        Ok(kick(geometry.channels))
    }

    fn model<'a>(&'a self, geometry: &'a Geometry) -> Box<dyn Model + 'a> {
        Box::new(model::StreamModel::new(self, geometry))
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
}
