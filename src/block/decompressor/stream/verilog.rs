//! The Verilog of the streaming decompressor.

use askama::Template;

use super::Stream;
use crate::block::decompressor::demand::Geometry;
use crate::support::verilog::{Module, shifted_in};

#[derive(Template)]
#[template(path = "rtl/stream.v", escape = "none")]
struct StreamTemplate<'a> {
    top: &'a str,
    geometry: &'a Geometry,
    size: usize,
    /// The width of `waits_q`.
    bits: usize,
    waits_next: String,
}

pub fn modules(design: &Stream, top: &str, geometry: &Geometry) -> Vec<Module> {
    let bits = design.wait_bits;
    let waits_next = shifted_in("waits_q", bits, "channel_i", geometry.channels);
    design.machine.verilog(top, &StreamTemplate { top, geometry, size: design.machine.size(), bits, waits_next })
}
