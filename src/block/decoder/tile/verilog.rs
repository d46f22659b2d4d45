//! The tile decoder as Verilog.

use askama::Template;

use super::Tile;
use crate::block::decoder::frame::Frame;
use crate::block::decompressor::Geometry;
use crate::support::verilog::Module;

#[derive(Template)]
#[template(path = "rtl/tile.v", escape = "none")]
struct TileTemplate<'a> {
    top: &'a str,
    frame: Frame,
    design: &'a Tile,
    bands: usize,
}

pub fn modules(design: &Tile, top: &str, chains: &Geometry) -> Vec<Module> {
    let template = TileTemplate { top, frame: design.frame(chains), design, bands: design.bands(chains) };
    vec![Module::new(top, "decoder", &template)]
}
