//! What the masking decoder is made of.

use super::Mask;
use crate::block::cost::Cost;
use crate::block::decompressor::Geometry;

pub fn cost(design: &Mask, chains: &Geometry) -> Cost {
    let header = Cost::register(design.header_bits());
    // Its AND and its OR, the choice between them, and the choice of no mask.
    let each_chain = Cost::gates(2) + Cost::multiplexers(2);
    design.frame(chains).cost() + design.seeder.cost() + header + each_chain * chains.outputs
}
