//! What the tile decoder is made of.

use super::Tile;
use crate::block::cost::Cost;
use crate::block::decompressor::Geometry;

pub fn cost(design: &Tile, chains: &Geometry) -> Cost {
    // The count of a band's shifts, and its comparison with the length.
    let band = Cost::counter(design.length_bits()) + Cost::gates(design.length_bits());
    let each_chain = Cost::register(1) + Cost::gates(1);
    design.frame(chains).cost() + band + each_chain * chains.outputs
}
