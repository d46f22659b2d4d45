//! What the constant-feeding decoder is made of.

use super::Constant;
use crate::block::cost::Cost;
use crate::block::decompressor::Geometry;

pub fn cost(design: &Constant, chains: &Geometry) -> Cost {
    let mut each_chain = Cost::gates(1);
    if design.shadow {
        // Its bit of the register, which the first slice clears, and the choice between that and the data.
        each_chain = each_chain + Cost::register(1) + Cost::gates(1) + Cost::multiplexers(1);
    }
    design.frame(chains).cost() + design.selector.cost() + each_chain * chains.outputs
}
