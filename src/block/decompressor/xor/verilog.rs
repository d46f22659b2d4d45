//! The Verilog of limited-dependence expansion: the registers, and a module for each network.

use askama::Template;

use super::Xor;
use crate::block::decompressor::demand::Geometry;
use crate::support::verilog::{Module, shifted_in, xor_network};

#[derive(Template)]
#[template(path = "rtl/xor.v", escape = "none")]
struct XorTemplate<'a> {
    top: &'a str,
    geometry: &'a Geometry,
    registers: usize,
    inputs: usize,
    networks: usize,
    select_bits: usize,
    select_next: String,
}

pub fn modules(design: &Xor, top: &str, geometry: &Geometry) -> Vec<Module> {
    let inputs = design.width(geometry);
    let select_bits = design.select_bits();
    let template = XorTemplate {
        top,
        geometry,
        registers: design.registers,
        inputs,
        networks: design.networks.len(),
        select_bits,
        select_next: shifted_in("select_q", select_bits.max(1), "oldest", geometry.channels),
    };
    let mut modules = vec![Module::new(top, "decompressor", &template)];
    let about = "Expands the channels, and their earlier words, over the chains.";
    for (index, terms) in design.networks.iter().enumerate() {
        modules.push(xor_network(top, &format!("expansion{index}"), about, inputs, terms));
    }
    modules
}
