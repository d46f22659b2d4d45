//! What `xor.v` and its networks are made of.

use super::Xor;
use crate::block::cost::Cost;
use crate::block::decompressor::demand::Geometry;
use crate::block::decompressor::linear::fan_out::shared_cost;

pub fn of(design: &Xor, geometry: &Geometry) -> Cost {
    let words = Cost::gates(geometry.channels) + Cost::reset_flip_flops(design.registers * geometry.channels);
    let networks: Cost = design.networks.iter().map(|network| shared_cost(network)).sum();
    let select =
        Cost::register(design.select_bits()) + Cost::multiplexers(geometry.outputs * (design.networks.len() - 1));
    words + networks + select
}
