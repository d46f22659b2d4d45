//! What the clock-gating decoder with a selector is made of. The top counts the gates themselves.

use super::{FLAGS, selector_frame};
use crate::block::cost::Cost;
use crate::block::decoder::selector::Selector;
use crate::block::decompressor::Geometry;

pub fn cost(selector: &Selector, chains: &Geometry) -> Cost {
    let frame = selector_frame(chains);
    // A flag, and finding the slice that it announces.
    let each_flag = Cost::register(1) + frame.comparison_cost();
    // Whether it is spared the capture, and the choice between that and the selector.
    let each_chain = Cost::register(1) + Cost::multiplexers(1);
    frame.cost() + selector.cost() + each_flag * FLAGS + each_chain * frame.chains
}
