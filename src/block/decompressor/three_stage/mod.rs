//! Three-stage decompression, in which the LFSRs are made of scan cells and a load shifts for as long
//! as it needs (Krishna and Touba, "3-Stage Variable Length Continuous-Flow Scan Vector Decompression
//! Scheme").
//!
//! The paper puts XOR gates inside the chains. Here every gate is at a scan-in, inside the block, so
//! the integrator only brings out the cells' values and never cuts a chain.

mod cost;
mod encode;
mod model;
pub mod options;
mod size;
mod verilog;

use serde::{Deserialize, Serialize};

use super::demand::{Demands, Geometry};
use super::linear::generator::are_index_sets;
use super::scheme::{Candidate, Encoding, Model, Order, Problem, Scheme};
use crate::block::cost::Cost;
use crate::block::hardware::RESTORE;
use crate::block::scan::Cell;
use crate::gf2::bit_length;
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::verilog::Module;

/// The shifts allowed beyond what a count of bits calls for, since equations are not all independent.
const SPARE_SHIFTS: usize = 64;
/// A load with this many don't-cares leaves the solver room.
const SPARE_CELLS: usize = 16;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ThreeStage {
    /// The width of the scan counter and of the final count.
    count_bits: usize,
    /// The cells that are read.
    taps: Vec<Cell>,
    /// For each chain, the channels that it takes.
    expansion: Vec<Vec<usize>>,
    /// For each chain, the taps that it takes from the second shift on.
    small: Vec<Vec<usize>>,
    /// For each chain, the taps that it takes once every chain has been filled.
    large: Vec<Vec<usize>>,
}

/// Wide enough for twice the cycles that plain scan would take.
fn count_bits(geometry: &Geometry) -> usize {
    bit_length(2 * geometry.lengths.iter().sum::<usize>() / geometry.channels + geometry.slices + SPARE_SHIFTS)
}

impl ThreeStage {
    /// The cycles in which a load's final count arrives.
    fn header_cycles(&self, geometry: &Geometry) -> usize {
        self.count_bits.div_ceil(geometry.channels)
    }
}

impl Scheme for ThreeStage {
    fn size(problem: &Problem) -> Result<Vec<Candidate<Self>>> {
        Ok(vec![Candidate { design: size::design(problem.geometry), choices: Vec::new() }])
    }

    fn check(&self, geometry: &Geometry) -> Result<()> {
        let exists = |cell: &Cell| {
            geometry.lengths.get(cell.chain as usize).is_some_and(|&length| (cell.position as usize) < length)
        };
        let fits = |lists: &[Vec<usize>], bound| lists.len() == geometry.outputs && are_index_sets(lists, bound);
        let sound = self.count_bits == count_bits(geometry)
            && self.taps.iter().all(exists)
            && fits(&self.expansion, geometry.channels)
            && fits(&self.small, self.taps.len())
            && fits(&self.large, self.taps.len())
            && self.small.iter().flatten().all(|&tap| self.taps[tap].position == 0);
        require!(sound, "decompressor.taps", "the taps do not fit the channels and the chains", "{RESTORE}");
        Ok(())
    }

    fn encode(&self, geometry: &Geometry, loads: &[Demands], _: Order) -> Result<Encoding> {
        encode::all(self, geometry, loads)
    }

    /// Only a load that is all but fully specified can fail.
    fn accepts(&self, geometry: &Geometry, load: &Demands) -> bool {
        load.len() + SPARE_CELLS <= geometry.lengths.iter().sum()
    }

    fn model<'a>(&'a self, geometry: &'a Geometry) -> Box<dyn Model + 'a> {
        Box::new(model::ThreeStageModel::new(self, geometry))
    }

    fn verilog(&self, top: &str, geometry: &Geometry) -> Vec<Module> {
        verilog::modules(self, top, geometry)
    }

    fn cost(&self, geometry: &Geometry) -> Cost {
        cost::of(self, geometry)
    }

    fn describe(&self) -> Vec<Choice> {
        vec![
            Choice::new(
                "count registers",
                format!("{} bits", self.count_bits),
                "room for twice the cycles of plain scan",
            ),
            Choice::new("taps", self.taps.len(), "scan cells to wire to the block; see docs/taps.csv"),
        ]
    }

    fn taps(&self) -> Vec<Cell> {
        self.taps.clone()
    }
}
