//! The rectangular decoder as Verilog. Its RAM is inside it, or else behind ports, where the scan shell has it.

use askama::Template;

use super::Rectangular;
use super::options::{RamLoad, RamPlace};
use crate::block::decoder::frame::Frame;
use crate::block::decompressor::Geometry;
use crate::support::verilog::{Module, Port, concatenation, render};

#[derive(Template)]
#[template(path = "rtl/rectangular.v", escape = "none")]
struct RectangularTemplate<'a> {
    top: &'a str,
    frame: Frame,
    design: &'a Rectangular,
    at_start: bool,
    mask_bits: usize,
    word_bits: usize,
    address_bits: usize,
    /// The mask, with a bit for each chain.
    spread: String,
    /// The RAM's statements, unless it is behind a port.
    ram: Option<String>,
}

pub fn modules(design: &Rectangular, top: &str, chains: &Geometry) -> Vec<Module> {
    let format = design.format;
    let spread = match format.chains_per_bit {
        1 => "mask".into(),
        each => concatenation((0..chains.outputs).map(|chain| format!("mask[{}]", chain / each))),
    };
    let ram = match design.ram {
        RamPlace::Registers => Some(ram(design, chains, "clk_i", "", "_read")),
        RamPlace::Port => None,
    };
    let template = RectangularTemplate {
        top,
        frame: design.frame(chains),
        design,
        at_start: design.load == RamLoad::Start,
        mask_bits: format.mask_bits(chains),
        word_bits: format.word_bits(chains),
        address_bits: design.address_bits(),
        spread,
        ram,
    };
    vec![Module::new(top, "decoder", &template)]
}

pub fn ram_ports(design: &Rectangular, chains: &Geometry) -> Vec<Port<'static>> {
    if design.ram == RamPlace::Registers {
        return Vec::new();
    }
    let word = Some(design.format.word_bits(chains));
    vec![
        Port::output("ram_write_o", None, "to a single-port RAM: write at this edge"),
        Port::output("ram_address_o", Some(design.address_bits()), "to the RAM: the word to write or to read"),
        Port::output("ram_data_o", word, "to the RAM: the data to write"),
        Port::input("ram_data_i", word, "from the RAM: the word addressed at the last edge"),
    ]
}

/// The statements of the RAM that the scan shell joins to those ports.
pub fn shell_ram(design: &Rectangular, chains: &Geometry, clock: &str) -> String {
    match design.ram {
        RamPlace::Registers => String::new(),
        RamPlace::Port => ram(design, chains, clock, "_o", "_i"),
    }
}

#[derive(Template)]
#[template(path = "rtl/control_ram.v", escape = "none")]
struct RamTemplate<'a> {
    clock: &'a str,
    /// The endings of the names of the signals to and from it.
    to: &'a str,
    from: &'a str,
    depth: usize,
    word_bits: usize,
    address_bits: usize,
}

fn ram(design: &Rectangular, chains: &Geometry, clock: &str, to: &str, from: &str) -> String {
    render(&RamTemplate {
        clock,
        to,
        from,
        depth: design.depth,
        word_bits: design.format.word_bits(chains),
        address_bits: design.address_bits(),
    })
}
