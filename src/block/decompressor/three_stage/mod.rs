//! Three-stage decompression, in which the LFSRs are made of scan cells and a load shifts for as long
//! as it needs (Krishna and Touba, "3-Stage Variable Length Continuous-Flow Scan Vector Decompression
//! Scheme").
//!
//! The feedback has two forms. The paper's has its gates [`in_chains`], and the block only enables them. In the other,
//! every gate is at a scan-in, inside the block, so the integrator brings out some cells' values and cuts no chain.

mod cost;
mod encode;
mod in_chains;
mod model;
pub mod options;
mod size;
mod verilog;

use serde::{Deserialize, Serialize};

use self::options::{Gates, Options};
use super::chain_gate::{ChainGate, GATE_ENABLE_BITS};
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
/// The enables of the gates in the chains: that of the small LFSR, and that of the large ones.
const SMALL: usize = 0;
const LARGE: usize = 1;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ThreeStage {
    /// The width of the scan counter and of the final count.
    count_bits: usize,
    /// The cells that the block reads.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    taps: Vec<Cell>,
    /// For each chain, the channels that it takes.
    expansion: Vec<Vec<usize>>,
    /// For each chain, the taps that it takes from the second shift on.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    small: Vec<Vec<usize>>,
    /// For each chain, the taps that it takes once every chain has been filled.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    large: Vec<Vec<usize>>,
    /// The feedback, if it is in the chains. There are then no taps.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    gates: Vec<ChainGate>,
}

/// Wide enough for twice the cycles that plain scan would take.
fn count_bits(geometry: &Geometry) -> usize {
    bit_length(2 * geometry.lengths.iter().sum::<usize>() / geometry.channels + geometry.slices + SPARE_SHIFTS)
}

fn exists(geometry: &Geometry, cell: Cell) -> bool {
    geometry.lengths.get(cell.chain as usize).is_some_and(|&length| (cell.position as usize) < length)
}

impl ThreeStage {
    /// The cycles in which a load's final count arrives.
    fn header_cycles(&self, geometry: &Geometry) -> usize {
        self.count_bits.div_ceil(geometry.channels)
    }

    fn has_taps(&self) -> bool {
        self.gates.is_empty()
    }

    fn are_taps_sound(&self, geometry: &Geometry) -> bool {
        let fits = |lists: &[Vec<usize>]| lists.len() == geometry.outputs && are_index_sets(lists, self.taps.len());
        self.taps.iter().all(|&tap| exists(geometry, tap))
            && fits(&self.small)
            && fits(&self.large)
            && self.small.iter().flatten().all(|&tap| self.taps[tap].position == 0)
    }

    /// The small LFSR runs while a response is still in the chains, so it may touch only their first cells.
    fn are_gates_sound(&self, geometry: &Geometry) -> bool {
        let is_sound = |gate: &ChainGate| {
            let may_touch = |cell: Cell| exists(geometry, cell) && (gate.enable != SMALL || cell.position == 0);
            gate.enable < GATE_ENABLE_BITS && may_touch(gate.into) && may_touch(gate.from)
        };
        self.taps.is_empty() && self.small.is_empty() && self.large.is_empty() && self.gates.iter().all(is_sound)
    }
}

impl Scheme for ThreeStage {
    fn size(problem: &Problem) -> Result<Vec<Candidate<Self>>> {
        let options: Options = problem.options()?;
        let design = match options.gates.unwrap_or(Gates::Block) {
            Gates::Block => size::with_taps(problem.geometry),
            Gates::Chains => size::with_gates(problem.geometry),
        };
        Ok(vec![Candidate { design, choices: Vec::new() }])
    }

    fn check(&self, geometry: &Geometry) -> Result<()> {
        let expands = self.count_bits == count_bits(geometry)
            && self.expansion.len() == geometry.outputs
            && are_index_sets(&self.expansion, geometry.channels);
        if self.has_taps() {
            let sound = expands && self.are_taps_sound(geometry);
            require!(sound, "decompressor.taps", "the taps do not fit the channels and the chains", "{RESTORE}");
        } else {
            let sound = expands && self.are_gates_sound(geometry);
            require!(sound, "decompressor.gates", "the gates do not fit the channels and the chains", "{RESTORE}");
        }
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
        let bits = format!("{} bits", self.count_bits);
        let counts = Choice::new("count registers", bits, "room for twice the cycles of plain scan");
        if self.has_taps() {
            let why = "scan cells to wire to the block; see docs/taps.csv";
            return vec![counts, Choice::new("taps", self.taps.len(), why)];
        }
        let area = ChainGate::cost(&self.gates).gate_equivalents.round();
        let why = format!("about {area} gate equivalents outside the block; see docs/chain_gates.csv");
        vec![counts, Choice::new("gates in the chains", self.gates.len(), why)]
    }

    fn chain_gates(&self) -> &[ChainGate] {
        &self.gates
    }

    fn taps(&self) -> Vec<Cell> {
        self.taps.clone()
    }
}
