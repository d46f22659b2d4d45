//! What the holding decoder is made of.

use super::Hold;
use crate::block::cost::Cost;
use crate::block::decompressor::Geometry;

pub fn cost(design: &Hold, chains: &Geometry) -> Cost {
    let frame = design.frame(chains);
    let update_flag = Cost::register(1);
    let block_end = Cost::counter(design.offset_bits()) + Cost::gates(design.offset_bits()) + frame.comparison_cost();

    // A chain's flags, and the choice of what enters them. A single flag only ever takes new data.
    let blocks = design.blocks(chains);
    let flags = Cost::register(blocks) + Cost::multiplexers(usize::from(blocks > 1));
    // Its last bit, which a capture clears, and the choice between that and the data.
    let last = Cost::register(1) + Cost::gates(1) + Cost::multiplexers(1);
    frame.cost() + update_flag + block_end + (flags + last) * frame.chains
}
