//! What `continuous.v` is made of.

use super::Continuous;
use crate::block::cost::Cost;
use crate::block::decompressor::demand::Geometry;
use crate::gf2::bit_length;

pub fn of(design: &Continuous, geometry: &Geometry) -> Cost {
    let size = design.machine.size();
    // A gate clears each flip-flop, and another closes each injector.
    let gates = Cost::gates(size + design.machine.generator.injectors.len());
    let machine = design.machine.parts_cost() + Cost::reset_flip_flops(size) + gates;
    let Some(retention) = design.retention else { return machine };

    let kept = retention.depth * geometry.channels;
    let store = Cost::register(kept) + Cost::gates(kept);
    let patterns = Cost::counter(bit_length(retention.group - 1)) + Cost::reset_flip_flops(1);
    // Behind a shadow register the generator can also hold, and take the kept words.
    let restart = Cost::multiplexers(if retention.is_fifo() { 0 } else { size + kept });
    machine + store + patterns + restart
}
