//! The files of the chip: its Verilog, its test at the pins, and what layout and sign-off need.
//!
//! `structural` writes a netlist, and `models` the cells in it. `stil` and `pin_test` write the test. `socket`
//! puts the chip into each testbench. `sdc`, `scandef` and `equivalence` each serve one tool downstream.
//! `relaxed` finds what the constraints need not time at speed.

mod equivalence;
mod models;
mod pin_test;
mod relaxed;
mod scandef;
mod sdc;
mod socket;
mod stil;
mod structural;

use std::collections::BTreeMap;

use askama::Template;

pub use self::socket::Socket;
use self::structural::Structural;
use super::folder::Staging;
use crate::atpg::Circuit;
use crate::block::hardware::Hardware;
use crate::netlist::library::{Behaviour, Library};
use crate::netlist::{Chip, PinTest};
use crate::support::error::Result;
use crate::support::verilog::{concatenation, escaped, render};

#[derive(Template)]
#[template(path = "chip/chip.v", escape = "none")]
struct ChipFile<'a> {
    test_mode: &'a str,
    top: String,
    access: String,
    /// The generic cells, if the chip is made of them.
    models: String,
}

const NOTICE: &str = include_str!("../../../templates/rtl/notice.v");

/// The chip as its files have it.
pub struct ChipFiles<'a> {
    pub chip: &'a Chip,
    pub hardware: &'a Hardware,
    verilog: Structural<'a>,
}

impl<'a> ChipFiles<'a> {
    pub fn new(chip: &'a Chip, hardware: &'a Hardware) -> Self {
        let cell_prefix = if chip.in_cells.is_some() { String::new() } else { format!("{}_", chip.with_block.name) };
        Self { chip, hardware, verilog: Structural::new(&chip.with_block, &cell_prefix) }
    }

    pub fn module(&self) -> &str {
        &self.chip.with_block.name
    }

    /// Whether there is a netlist of the whole chip in library cells.
    pub fn is_mapped(&self) -> bool {
        self.chip.in_cells.is_some()
    }

    /// The chip as the instance `dut` of a testbench that drives the block.
    pub fn instance(&self) -> String {
        Socket::of_block(self.chip, self.hardware).instance(&self.chip.with_block, &self.chip.access.supplies)
    }

    /// The instance within `dut` in which the block's ports have their own names.
    pub fn block_scope(&self) -> String {
        format!("dut.{}", self.verilog.instance(self.chip.block()))
    }

    /// The state of every scan cell, as a testbench reaches it.
    pub fn probes(&self) -> String {
        concatenation(self.chip.cells.iter().map(|cell| {
            let net = self.verilog.net_at(cell.scan_out.pin).expect("a scan cell drives the next");
            format!("{}dut.{net}", if cell.scan_out.inverted { "~" } else { "" })
        }))
    }

    pub fn write(&self, staging: &Staging, test: &PinTest, circuit: &Circuit) -> Result<()> {
        let Self { chip, hardware, verilog } = self;
        self.write_verilog(staging, &circuit.design.library)?;
        stil::write(staging, chip, test)?;
        pin_test::write_table(staging, self.module(), test)?;
        pin_test::write_testbench(staging, &hardware.name, chip, test)?;
        super::bringup::write(staging, hardware, chip, test)?;
        sdc::write(staging, chip, hardware, &circuit.slow_paths)?;
        equivalence::write(staging, chip, verilog)
    }

    fn write_verilog(&self, staging: &Staging, library: &Library) -> Result<()> {
        let module = self.module();
        let instances = &self.chip.with_block.instances[..self.chip.block().index()];
        let supplies = models::supply_pins(instances);
        let mut models = BTreeMap::new();
        let mut cells: Vec<_> = instances.iter().map(|instance| &instance.cell).collect();
        if !library.is_generic() {
            // Layout adds cells of its own, so every cell of a real library gets a model.
            cells.extend(library.cells());
        }
        for cell in cells {
            if cell.behaviour != Behaviour::BlackBox {
                models
                    .entry(&cell.name)
                    .or_insert_with(|| models::model(&self.verilog.module_of(cell), cell, &supplies));
            }
        }
        let mut models: String = models.into_values().collect();
        if let Some(netlist) = &self.chip.in_cells {
            let about = "// The library's cells without delays, as its Liberty file describes them.";
            staging.write("tb/cells.v", format!("{NOTICE}{about}\n{}", std::mem::take(&mut models)))?;
            let top = Structural::new(netlist, "").text(false);
            staging
                .write(&format!("netlist/{module}.v"), format!("{NOTICE}// The whole chip in library cells.\n{top}"))?;
            staging.write(&format!("netlist/{module}.scandef"), scandef::text(self.chip, self.hardware))?;
        }
        let stubs = models::stubs(instances);
        if !stubs.is_empty() {
            let about = "// The design's black boxes, empty. The test depends on nothing that they do.";
            staging.write("tb/black_boxes.v", format!("{NOTICE}{about}\n{stubs}"))?;
        }
        let file = ChipFile {
            test_mode: &escaped(&self.chip.access.test_mode),
            top: self.verilog.text(true),
            access: self.hardware.access_module().text,
            models,
        };
        staging.write(&format!("chip/{module}.v"), render(&file))
    }
}
