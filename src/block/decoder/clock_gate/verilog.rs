//! The clock-gating decoder as Verilog.

use askama::Template;

use super::ClockGate;
use crate::block::decoder::frame::Frame;
use crate::block::decompressor::Geometry;
use crate::support::verilog::Module;

#[derive(Template)]
#[template(path = "rtl/gating.v", escape = "none")]
struct ClockGateTemplate<'a> {
    top: &'a str,
    frame: Frame,
    design: &'a ClockGate,
}

pub fn modules(design: &ClockGate, top: &str, chains: &Geometry) -> Vec<Module> {
    let template = ClockGateTemplate { top, frame: ClockGate::frame(chains), design };
    vec![Module::new(top, "decoder", &template), design.selector.verilog(top)]
}
