//! The Verilog of partial reseeding.

use askama::Template;

use super::Partial;
use crate::block::decompressor::demand::Geometry;
use crate::support::verilog::Module;

#[derive(Template)]
#[template(path = "rtl/partial.v", escape = "none")]
struct PartialTemplate<'a> {
    top: &'a str,
    geometry: &'a Geometry,
    size: usize,
}

pub fn modules(design: &Partial, top: &str, geometry: &Geometry) -> Vec<Module> {
    design.machine.verilog(top, &PartialTemplate { top, geometry, size: design.machine.size() })
}
