//! What the vector-repeat decoder is made of.

use super::Repeat;
use crate::block::cost::Cost;
use crate::block::decompressor::Geometry;

pub fn cost(design: &Repeat, chains: &Geometry) -> Cost {
    let in_cluster = Cost::register(1);
    let generator = Cost::register(design.unique.size()) + design.unique.parts_cost();
    let feeding = Cost::gates(design.unique_channels());
    let swapping = Cost::multiplexers(if design.balance { chains.channels } else { 0 });
    // The gate on its control bit, and the choice of generator.
    let each_chain = Cost::gates(1) + Cost::multiplexers(1);
    Repeat::frame(chains).cost() + in_cluster + generator + feeding + swapping + each_chain * chains.outputs
}
