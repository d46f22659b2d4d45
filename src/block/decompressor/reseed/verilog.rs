//! The Verilog of static reseeding.

use askama::Template;

use super::Reseed;
use crate::block::decompressor::demand::Geometry;
use crate::support::verilog::{Module, shifted_in};

#[derive(Template)]
#[template(path = "rtl/reseed.v", escape = "none")]
struct ReseedTemplate<'a> {
    top: &'a str,
    geometry: &'a Geometry,
    reseed: &'a Reseed,
    size: usize,
    /// The length of a seed.
    bits: usize,
    select_bits: usize,
    /// The register that takes the channels, with one more word shifted in.
    loaded: String,
}

pub fn modules(reseed: &Reseed, top: &str, geometry: &Geometry) -> Vec<Module> {
    let size = reseed.machine.size();
    let bits = reseed.seed_length();
    let register = if reseed.shadow { "shadow_q" } else { "seed_q" };
    let loaded = shifted_in(register, bits, "channel_i", geometry.channels);
    reseed.machine.verilog(top, &ReseedTemplate { top, geometry, reseed, size, bits, select_bits: bits - size, loaded })
}
