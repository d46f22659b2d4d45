//! The chip on a simulated board: a Verilog module that gathers its pins, and a C++ class that moves them by name.

use askama::Template;

use super::binary;
use crate::emit::chip_files::Socket;
use crate::emit::folder::Staging;
use crate::netlist::{Chip, PinTest};
use crate::support::error::Result;
use crate::support::verilog::{render, string_literal};

#[derive(Template)]
#[template(path = "bringup/board.v", escape = "none")]
struct Module<'a> {
    name: &'a str,
    pins: &'a PinTest,
    instance: String,
}

#[derive(Template)]
#[template(path = "bringup/board.h", escape = "none")]
struct Class<'a> {
    pins: &'a PinTest,
}

pub fn write(staging: &Staging, name: &str, chip: &Chip, test: &PinTest) -> Result<()> {
    // The board holds nothing by itself, so that a player is seen to set every level.
    let pins = &PinTest::new(test.clock.clone(), Vec::new(), binary::inputs(test), test.outputs.clone());
    let instance = Socket::of_pins(pins).instance(&chip.with_block, &chip.access.supplies);
    staging.write("bringup/sim/board.v", render(&Module { name, pins, instance }))?;
    staging.write("bringup/sim/board.h", render(&Class { pins }))
}
