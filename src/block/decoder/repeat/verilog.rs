//! The vector-repeat decoder as Verilog, and the pins that it adds to the block.

use askama::Template;

use super::Repeat;
use crate::block::decoder::frame::Frame;
use crate::block::decoder::seeder::second_modules;
use crate::block::decompressor::Geometry;
use crate::support::verilog::{Module, Port};

#[derive(Template)]
#[template(path = "rtl/repeat.v", escape = "none")]
struct RepeatTemplate<'a> {
    top: &'a str,
    frame: Frame,
    size: usize,
    channels: usize,
    common_channels: usize,
    unique_channels: usize,
    balance: bool,
}

pub fn modules(design: &Repeat, top: &str, chains: &Geometry) -> Vec<Module> {
    let template = RepeatTemplate {
        top,
        frame: Repeat::frame(chains),
        size: design.unique.size(),
        channels: chains.channels,
        common_channels: design.common_channels(chains),
        unique_channels: design.unique_channels(),
        balance: design.balance,
    };
    let mut modules = second_modules(&design.unique, top);
    modules.push(Module::new(top, "decoder", &template));
    modules
}

pub fn control_pins(design: &Repeat) -> Vec<Port<'static>> {
    let mut pins =
        vec![Port::input("unique_i", None, "from the tester: restart the decompressor, and feed the unique generator")];
    if design.balance {
        pins.push(Port::input("swap_i", None, "from the tester: the lowest channels carry the unique bits"));
    }
    pins
}
