//! `bringup/`: the chip's test for those who have no tester.
//!
//! `binary` packs the test at the pins into one small file. A cocotb test and a C player both read that file, and
//! are the same for every chip. `board` is the simulated chip on which the C player is tried. `paces` is for
//! the cocotb test alone, since the C player has one speed.

mod binary;
mod board;
mod paces;

use askama::Template;

use self::paces::Paces;
use super::folder::Staging;
use crate::block::hardware::Hardware;
use crate::netlist::{Chip, PinTest};
use crate::support::error::Result;
use crate::support::verilog::render;

/// The bytes on a line of the C array.
const BYTES_PER_LINE: usize = 16;

/// The files that are the same for every chip.
const PLAYERS: [(&str, &str); 5] = [
    ("scanpress_player.h", include_str!("../../../templates/bringup/scanpress_player.h")),
    ("scanpress_player.c", include_str!("../../../templates/bringup/scanpress_player.c")),
    ("test_scan.py", include_str!("../../../templates/bringup/test_scan.py")),
    ("sim/play.cpp", include_str!("../../../templates/bringup/play.cpp")),
    ("sim/run_cocotb.py", include_str!("../../../templates/bringup/run_cocotb.py")),
];

#[derive(Template)]
#[template(path = "bringup/array.c", escape = "none")]
struct Array<'a> {
    name: &'a str,
    lines: std::slice::Chunks<'a, u8>,
}

pub fn write(staging: &Staging, hardware: &Hardware, chip: &Chip, test: &PinTest) -> Result<()> {
    let name = &hardware.name;
    if hardware.tester.has_periods() {
        staging.write_json("bringup/chip.json", &Paces::of(test))?;
    }
    let file = binary::encode(test);
    staging.write("bringup/chip.bin", &file)?;
    staging.write("bringup/chip_bin.c", render(&Array { name, lines: file.chunks(BYTES_PER_LINE) }))?;
    for (path, text) in PLAYERS {
        staging.write(&format!("bringup/{path}"), text)?;
    }
    board::write(staging, name, chip, test)
}
