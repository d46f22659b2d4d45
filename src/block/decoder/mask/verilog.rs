//! The masking decoder as Verilog.

use askama::Template;

use super::Mask;
use crate::block::decoder::frame::Frame;
use crate::block::decoder::seeder::{Seeder, second_modules};
use crate::block::decompressor::Geometry;
use crate::support::verilog::Module;

#[derive(Template)]
#[template(path = "rtl/mask.v", escape = "none")]
struct MaskTemplate<'a> {
    top: &'a str,
    frame: Frame,
    seeder: &'a Seeder,
}

pub fn modules(design: &Mask, top: &str, chains: &Geometry) -> Vec<Module> {
    let template = MaskTemplate { top, frame: design.frame(chains), seeder: &design.seeder };
    let mut modules = second_modules(&design.seeder.machine, top);
    modules.push(Module::new(top, "decoder", &template));
    modules
}
