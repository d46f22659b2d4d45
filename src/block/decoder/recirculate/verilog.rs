//! The recirculating decoder as Verilog.

use askama::Template;

use super::{Recirculate, longest_wait, waits};
use crate::block::decoder::frame::Frame;
use crate::block::decompressor::Geometry;
use crate::gf2::bit_length;
use crate::support::verilog::{Module, binary_literal};

#[derive(Template)]
#[template(path = "rtl/recirculate.v", escape = "none")]
struct RecirculateTemplate<'a> {
    top: &'a str,
    frame: Frame,
    design: &'a Recirculate,
    /// A constant with a one for each chain that may take its response.
    unmasked: String,
    waits: Vec<usize>,
    longest_wait: usize,
    wait_bits: usize,
}

pub fn modules(design: &Recirculate, top: &str, chains: &Geometry) -> Vec<Module> {
    let digit = |chain| if design.masked.contains(&chain) { '0' } else { '1' };
    let unmasked: String = (0..chains.outputs).map(digit).collect();
    let template = RecirculateTemplate {
        top,
        frame: design.frame(chains),
        design,
        unmasked: binary_literal(&unmasked),
        waits: waits(chains),
        longest_wait: longest_wait(chains),
        wait_bits: bit_length(longest_wait(chains)),
    };
    vec![Module::new(top, "decoder", &template), design.selector.verilog(top)]
}
