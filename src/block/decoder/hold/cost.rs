//! What the holding decoder is made of.

use super::Hold;
use crate::block::cost::Cost;
use crate::block::decompressor::Geometry;

pub fn cost(design: &Hold, chains: &Geometry) -> Cost {
    let frame = design.frame(chains);
    let blocks = design.blocks(chains);
    let update_flag = Cost::register(1);
    // A chain's flags; its last bit, which a capture clears; and the choice between that and the data.
    let each_chain = Cost::register(blocks) + Cost::register(1) + Cost::gates(1) + Cost::multiplexers(1);
    let holding = frame.cost() + update_flag + each_chain * frame.chains;
    if blocks == 1 {
        // One flag has nowhere to go round to, so synthesis drops what would move it.
        return holding;
    }
    let block_end = Cost::counter(design.offset_bits()) + Cost::gates(design.offset_bits()) + frame.comparison_cost();
    let entering_flags = Cost::multiplexers(frame.chains);
    holding + block_end + entering_flags
}
