//! The files of a block behind JTAG: the test as SVF, the TAP's BSDL, and a simulated chip for OpenOCD to play into.

mod svf;

use askama::Template;

use super::chip_files::Socket;
use super::folder::Staging;
use crate::block::access::{SHIFT_DR, TMS};
use crate::block::hardware::Hardware;
use crate::flow::Verified;
use crate::netlist::{Chip, PinTest};
use crate::spec::Jtag;
use crate::support::error::Result;
use crate::support::progress;
use crate::support::verilog::render;

#[derive(Template)]
#[template(path = "jtag/tap.bsd", escape = "none")]
struct Bsdl<'a> {
    entity: String,
    jtag: &'a Jtag,
    hertz: u64,
}

#[derive(Template)]
#[template(path = "jtag/board.v", escape = "none")]
struct Board<'a> {
    name: &'a str,
    instance: String,
    /// For a block with no TAP of its own, the module that stands in for the user's.
    stand_in: Option<String>,
}

/// What a board must do for the test, since an SVF player cannot: the design's resets are off.
fn held_pins(chip: &Chip) -> Vec<(String, bool)> {
    let access = &chip.access;
    access.held.iter().chain(&access.resets).map(|pin| (pin.name.clone(), pin.level)).collect()
}

/// VHDL takes no underscore after another.
fn entity_name(name: &str) -> String {
    let words: Vec<&str> = name.split('_').filter(|word| !word.is_empty()).collect();
    format!("{}_tap", words.join("_"))
}

pub fn write(staging: &Staging, verified: &Verified) -> Result<()> {
    let hardware = &verified.build().hardware;
    let Some(jtag) = &hardware.jtag else { return Ok(()) };
    if jtag.tap {
        let bsdl = Bsdl { entity: entity_name(&hardware.name), jtag, hertz: svf::hertz(hardware) };
        staging.write(&format!("docs/{}.bsd", hardware.name), render(&bsdl))?;
    }
    if let Some(tested) = verified.chip() {
        write_board(staging, hardware, &tested.chip)?;
        return svf::write(staging, jtag, verified, &held_pins(&tested.chip));
    }
    if !verified.set().inputs.is_empty() {
        progress::warn("there is no SVF, since these patterns drive the design's own pins and an SVF player cannot");
        return Ok(());
    }
    svf::write(staging, jtag, verified, &[])
}

fn write_board(staging: &Staging, hardware: &Hardware, chip: &Chip) -> Result<()> {
    let ports = &hardware.ports;
    let has_tap = hardware.tap().is_some();
    let inputs = [ports.test_mode(), if has_tap { TMS } else { SHIFT_DR }, &ports.channel_in];
    let inputs = inputs.into_iter().flat_map(|port| chip.pins_of(port)).collect();
    let outputs = chip.pins_of(&ports.channel_out).collect();
    let pins = PinTest::new(chip.access.clock.clone(), held_pins(chip), inputs, outputs);
    let board = Board {
        name: &hardware.name,
        instance: Socket::of_pins(&pins).with_noise("noise").instance(&chip.with_block, &chip.access.supplies),
        stand_in: hardware.jtag.filter(|jtag| !jtag.tap).map(|jtag| jtag.module(&hardware.name).text),
    };
    staging.write("bringup/sim/jtag_board.v", render(&board))?;
    staging.write("bringup/sim/bitbang.cpp", include_str!("../../../templates/jtag/bitbang.cpp"))?;
    staging.write("bringup/sim/openocd.cfg", include_str!("../../../templates/jtag/openocd.cfg"))
}
