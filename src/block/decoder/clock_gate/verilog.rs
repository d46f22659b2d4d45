//! The clock-gating decoder as Verilog.

use askama::Template;

use super::groups::Groups;
use super::{Control, selector_frame};
use crate::block::decoder::frame::Frame;
use crate::block::decompressor::Geometry;
use crate::support::verilog::Module;

#[derive(Template)]
#[template(path = "rtl/gating.v", escape = "none")]
struct SelectorTemplate<'a> {
    top: &'a str,
    frame: Frame,
    selector_bits: usize,
}

#[derive(Template)]
#[template(path = "rtl/gating_groups.v", escape = "none")]
struct GroupsTemplate<'a> {
    top: &'a str,
    frame: Frame,
    groups: Groups,
}

pub fn modules(control: Control, top: &str, chains: &Geometry) -> Vec<Module> {
    match control {
        Control::Selector(selector) => {
            let template = SelectorTemplate { top, frame: selector_frame(chains), selector_bits: selector.bits };
            vec![Module::new(top, "decoder", &template), selector.verilog(top)]
        }
        Control::Groups(groups) => {
            vec![Module::new(top, "decoder", &GroupsTemplate { top, frame: groups.frame(chains), groups })]
        }
    }
}
