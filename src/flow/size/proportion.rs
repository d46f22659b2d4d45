//! Keeps a block in proportion to the design that it tests, where the spec has no limit on its size.

use crate::atpg::{Circuit, Kind};
use crate::block::cost::Cost;
use crate::block::decompressor::Decompressor;
use crate::block::hardware::Hardware;
use crate::block::rtl;
use crate::spec::Spec;

/// A block up to this share of the design's area is in proportion.
const FAIR_SHARE: f64 = 0.15;
/// Past that, each percent of area must shorten the test by this many percent.
const PRICE_OF_EXCESS: i32 = 4;
/// The gate equivalents of a design for each of its scan cells. The benchmark circuits have about as many.
pub const AREA_PER_CELL: usize = 15;
/// A static CMOS gate has two transistors for each input, and a gate equivalent is four.
const AREA_PER_INPUT: f64 = 0.5;

/// The size of a design, in gate equivalents.
#[derive(Clone, Copy)]
pub struct DesignArea(f64);

impl DesignArea {
    pub fn of_circuit(circuit: &Circuit) -> Self {
        let network = &circuit.network;
        let gates = network.gates().filter(|&gate| network.kind(gate) != Kind::Buf);
        let inputs: usize = gates.map(|gate| network.inputs(gate).len()).sum();
        Self(AREA_PER_INPUT * inputs as f64 + Cost::reset_flip_flops(circuit.flip_flops()).gate_equivalents)
    }

    /// A guess, for cubes that come with no netlist.
    pub fn of_cells(cells: usize) -> Self {
        Self((AREA_PER_CELL * cells) as f64)
    }

    /// What the cycles of a test are multiplied by, to weigh them against a block that is out of proportion.
    pub fn penalty(self, spec: &Spec, block: Cost) -> f64 {
        if self.suits(spec, block) { 1.0 } else { (self.share(block) / FAIR_SHARE).powi(PRICE_OF_EXCESS) }
    }

    /// Only a framed block has to be in proportion, and only if no limit says how large it may be.
    pub fn suits(self, spec: &Spec, block: Cost) -> bool {
        !spec.tester.control.is_framed() || spec.limits.bound_the_block() || self.share(block) <= FAIR_SHARE
    }

    pub fn percent(self, block: Cost) -> usize {
        (100.0 * self.share(block)).round() as usize
    }

    /// For a spec that rules out plain scan.
    pub fn warning(self, spec: &Spec, hardware: &Hardware) -> Option<String> {
        let block = rtl::cost(hardware);
        if self.suits(spec, block) || hardware.is_plain_scan() || hardware.is_soc() {
            return None;
        }
        let percent = self.percent(block);
        let plain = Decompressor::PLAIN;
        Some(format!("the block is about {percent}% of the design's area; `kind = \"{plain}\"` is smaller, and slower"))
    }

    fn share(self, block: Cost) -> f64 {
        block.gate_equivalents / self.0.max(1.0)
    }
}
