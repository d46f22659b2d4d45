//! What the three-weight decoder is made of.

use super::Cluster;
use super::header::Header;
use crate::block::cost::Cost;
use crate::block::decompressor::Geometry;

pub fn cost(design: &Cluster, chains: &Geometry) -> Cost {
    let frame = design.frame(chains);
    let header = Header::new(design, chains);
    let size = design.seeder.machine.size();

    let saved_seed = Cost::register(size) + Cost::multiplexers(size) + frame.comparison_cost();
    // The header, and the flag for the load that brought it.
    let registers = Cost::register(header.bits() + 1);
    let counters = Cost::counter(design.conflicts) + Cost::counter(header.count_bits);
    let fifo_read = Cost::gates(2 * header.position_bits()) * design.conflicts;
    let is_due = Cost::xors(header.slice_bits) + frame.comparison_cost();
    // Its line of the decoded position, the forced value, and the choice of direct data.
    let each_chain = Cost::gates(1) + Cost::multiplexers(2);
    frame.cost()
        + design.seeder.cost()
        + saved_seed
        + registers
        + counters
        + fifo_read
        + is_due
        + each_chain * frame.chains
}
