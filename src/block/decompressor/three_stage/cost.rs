//! What `three_stage.v` and its networks are made of.

use super::ThreeStage;
use crate::block::cost::Cost;
use crate::block::decompressor::demand::Geometry;
use crate::block::decompressor::linear::fan_out::shared_cost;

pub fn of(design: &ThreeStage, geometry: &Geometry) -> Cost {
    let bits = design.count_bits;
    let counts = Cost::counter(bits) + Cost::register(bits);
    // The scan count is compared with the final count, and with three constants.
    let comparisons = Cost::xors(bits) + Cost::gates(bits) + Cost::gates(bits) * 3;
    // Each chain sums three stages. A gate opens each LFSR, and one more the sum.
    let scan_ins = (Cost::xors(2) + Cost::gates(3)) * geometry.outputs;
    let networks = shared_cost(&design.expansion) + shared_cost(&design.small) + shared_cost(&design.large);
    counts + comparisons + scan_ins + networks
}
