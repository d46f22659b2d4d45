//! What `three_stage.v` and its networks are made of.

use super::ThreeStage;
use crate::block::cost::Cost;
use crate::block::decompressor::GATE_ENABLE_BITS;
use crate::block::decompressor::demand::Geometry;
use crate::block::decompressor::linear::fan_out::shared_cost;

pub fn of(design: &ThreeStage, geometry: &Geometry) -> Cost {
    let bits = design.count_bits;
    let counts = Cost::counter(bits) + Cost::register(bits);
    // The scan count is compared with the final count, and with three constants.
    let comparisons = Cost::xors(bits) + Cost::gates(bits) + Cost::gates(bits) * 3;
    let expansion = shared_cost(&design.expansion) + Cost::gates(geometry.outputs);
    counts + comparisons + expansion + feedback(design, geometry)
}

/// Of gates in the chains, the block has only the enables.
fn feedback(design: &ThreeStage, geometry: &Geometry) -> Cost {
    if !design.has_taps() {
        return Cost::gates(GATE_ENABLE_BITS);
    }
    // Each chain adds two LFSRs to the expansion, and a gate opens each.
    let scan_ins = (Cost::xors(2) + Cost::gates(2)) * geometry.outputs;
    scan_ins + shared_cost(&design.small) + shared_cost(&design.large)
}
