//! What the rectangular decoder is made of.
//!
//! A RAM behind a port is on the chip all the same, so it counts, and as much as one in registers.

use super::Rectangular;
use super::options::RamLoad;
use crate::block::cost::Cost;
use crate::block::decompressor::Geometry;

pub fn cost(design: &Rectangular, chains: &Geometry) -> Cost {
    let frame = design.frame(chains);
    let address_bits = design.address_bits();
    let width_bits = design.format.width_bits;

    // Whether the cluster has rectangles, and then its first word or whether this load began it.
    let cluster = match design.load {
        RamLoad::Start => Cost::register(1 + address_bits),
        RamLoad::Cluster => Cost::register(2),
    };
    let addresses = Cost::counter(address_bits + 1) + Cost::counter(address_bits) + Cost::multiplexers(address_bits);
    let rectangle_end = Cost::counter(width_bits) + Cost::xors(2 * width_bits);
    // With the last slice that writes, and the last of the load.
    let comparisons = frame.comparison_cost() * 2;
    // Whether a bit's chains are filled; in the secondary encoding, also with what.
    let each_mask_bit = Cost::gates(1) + Cost::multiplexers(usize::from(design.format.secondary));
    let filling = each_mask_bit * design.format.mask_bits(chains) + Cost::multiplexers(frame.chains);
    frame.cost() + cluster + addresses + rectangle_end + comparisons + filling + ram(design, chains)
}

/// Words with no reset, a write enable for each, and a tree of multiplexers behind a registered address.
fn ram(design: &Rectangular, chains: &Geometry) -> Cost {
    let words = Cost::flip_flops(design.ram_bits(chains)) + Cost::multiplexers(design.ram_bits(chains));
    let write_enables = Cost::gates(2 * design.depth);
    let read_tree = Cost::multiplexers((design.depth - 1) * design.format.word_bits(chains));
    words + write_enables + read_tree + Cost::flip_flops(design.address_bits())
}
