//! What `stream.v` is made of.

use super::Stream;
use crate::block::cost::Cost;

pub fn of(design: &Stream) -> Cost {
    let waits = Cost::register(design.wait_bits);
    let bits = design.wait_bits + 1;
    let credit = Cost::reset_flip_flops(bits) + Cost::multiplexers(bits) + Cost::gates(bits);
    // The comparison with the waits shares the carries of their subtraction.
    let subtract_waits = Cost::xors(2 * bits) + Cost::gates(3 * bits);
    let add_slices = Cost::xors(bits) + Cost::gates(bits);
    design.machine.running_cost() + waits + credit + subtract_waits + add_slices
}
