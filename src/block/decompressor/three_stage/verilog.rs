//! The Verilog of three-stage decompression: the two counts, and a module for the XOR network of each stage.

use askama::Template;

use super::ThreeStage;
use crate::block::decompressor::demand::Geometry;
use crate::support::verilog::{Module, shifted_in, xor_network};

#[derive(Template)]
#[template(path = "rtl/three_stage.v", escape = "none")]
struct ThreeStageTemplate<'a> {
    top: &'a str,
    geometry: &'a Geometry,
    /// The width of each count.
    bits: usize,
    /// None at all if the gates are in the chains.
    taps: usize,
    header_cycles: usize,
    final_next: String,
}

pub fn modules(design: &ThreeStage, top: &str, geometry: &Geometry) -> Vec<Module> {
    let bits = design.count_bits;
    let taps = design.taps.len();
    let header_cycles = design.header_cycles(geometry);
    let final_next = shifted_in("final_count_q", bits, "channel_i", geometry.channels);
    let mut modules = vec![
        Module::new(top, "decompressor", &ThreeStageTemplate { top, geometry, bits, taps, header_cycles, final_next }),
        xor_network(top, "expansion", "Expands the channels over the chains.", geometry.channels, &design.expansion),
    ];
    if design.has_taps() {
        let about_small = "The feedback that joins the first cells of the chains into an LFSR.";
        let about_large = "The feedback that joins each group of chains into an LFSR.";
        modules.push(xor_network(top, "small_lfsr", about_small, taps, &design.small));
        modules.push(xor_network(top, "large_lfsr", about_large, taps, &design.large));
    }
    modules
}
