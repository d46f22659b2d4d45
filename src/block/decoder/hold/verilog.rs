//! The holding decoder as Verilog.

use askama::Template;

use super::Hold;
use crate::block::decoder::frame::Frame;
use crate::block::decompressor::Geometry;
use crate::support::verilog::Module;

#[derive(Template)]
#[template(path = "rtl/hold.v", escape = "none")]
struct HoldTemplate<'a> {
    top: &'a str,
    frame: Frame,
    blocks: usize,
    block_length: usize,
    offset_bits: usize,
}

pub fn modules(design: &Hold, top: &str, chains: &Geometry) -> Vec<Module> {
    let template = HoldTemplate {
        top,
        frame: design.frame(chains),
        blocks: design.blocks(chains),
        block_length: design.block_length,
        offset_bits: design.offset_bits(),
    };
    vec![Module::new(top, "decoder", &template)]
}
