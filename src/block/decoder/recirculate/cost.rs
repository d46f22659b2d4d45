//! What the recirculating decoder is made of. Any clock gates are in the top, which counts them.

use std::collections::BTreeSet;

use super::{Recirculate, longest_wait, waits};
use crate::block::cost::Cost;
use crate::block::decompressor::Geometry;
use crate::gf2::bit_length;

pub fn cost(design: &Recirculate, chains: &Geometry) -> Cost {
    let has_response = Cost::register(1);
    // The gate on its scan-out, and the choice between that and the data.
    let mut each_chain = Cost::gates(1) + Cost::multiplexers(1);
    if design.shadow {
        // Its bit of the register, the choice of a reload, and the gate that spares it.
        each_chain = each_chain + Cost::register(1) + Cost::multiplexers(1) + Cost::gates(1);
    }
    // Chains of one length share a comparison.
    let wait_bits = bit_length(longest_wait(chains));
    let distinct_waits: BTreeSet<usize> = waits(chains).into_iter().filter(|&wait| wait > 0).collect();
    let waiting = Cost::counter(wait_bits) + Cost::gates(wait_bits) * distinct_waits.len();
    design.frame(chains).cost() + design.selector.cost() + has_response + each_chain * chains.outputs + waiting
}
