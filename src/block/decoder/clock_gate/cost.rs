//! What the clock-gating decoder is made of. The gates themselves are in the top, which counts them.

use super::{ClockGate, FLAGS};
use crate::block::cost::Cost;
use crate::block::decompressor::Geometry;

pub fn cost(design: &ClockGate, chains: &Geometry) -> Cost {
    let frame = ClockGate::frame(chains);
    // A flag, and finding the slice that it announces.
    let each_flag = Cost::register(1) + frame.comparison_cost();
    // Whether it is spared the capture, and the choice between that and the selector.
    let each_chain = Cost::register(1) + Cost::multiplexers(1);
    frame.cost() + design.selector.cost() + each_flag * FLAGS + each_chain * frame.chains
}
