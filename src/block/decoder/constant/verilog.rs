//! The constant-feeding decoder as Verilog.

use askama::Template;

use super::Constant;
use crate::block::decoder::frame::Frame;
use crate::block::decompressor::Geometry;
use crate::support::verilog::Module;

#[derive(Template)]
#[template(path = "rtl/constant.v", escape = "none")]
struct ConstantTemplate<'a> {
    top: &'a str,
    frame: Frame,
    design: &'a Constant,
}

pub fn modules(design: &Constant, top: &str, chains: &Geometry) -> Vec<Module> {
    let template = ConstantTemplate { top, frame: design.frame(chains), design };
    vec![Module::new(top, "decoder", &template), design.selector.verilog(top)]
}
