//! Stitches the design's scan cells into the chains of the hardware.

use std::collections::BTreeMap;

use crate::atpg::{self, Circuit};
use crate::block::access::SELECTED;
use crate::block::decompressor::GATE_ENABLES;
use crate::block::hardware::{ChipSettings, Hardware};
use crate::netlist::insert::{BlockPort, BlockRole, ChainPlan, FeedbackGate, Options, ScanDesign};
use crate::netlist::library::Direction;
use crate::netlist::{Chip, read};
use crate::spec::{ControlKind, Masking, TestSpec};
use crate::support::error::Result;
use crate::support::verilog::{Module, Port};

/// Reads a design, and gives it scan cells. `columns` are those of a chip that exists already, if one does.
pub fn with_scan(
    test: &TestSpec,
    chip: Option<&ChipSettings>,
    control: ControlKind,
    columns: &[String],
    masking: &Masking,
) -> Result<Circuit> {
    let mut circuit = atpg::with_scan(test, &scan_options(test, chip, control, columns))?;
    circuit.mask(masking)?;
    Ok(circuit)
}

pub fn scan_options(test: &TestSpec, chip: Option<&ChipSettings>, control: ControlKind, columns: &[String]) -> Options {
    let mut options =
        Options { columns: columns.to_vec(), adds_tck: control == ControlKind::Jtag, ..Options::of(test) };
    if let Some(chip) = chip {
        options.keeps_columns = chip.keeps_columns;
        options.unwrapped = chip.unwrapped;
        options.pins = chip.pins.clone();
    }
    options
}

/// `modules` are the block's Verilog, with the module that joins it to any memory that it needs.
pub fn stitch(design: &ScanDesign, hardware: &Hardware, modules: &[Module], mapping: read::Mapping) -> Result<Chip> {
    if let Some(laid_out) = &design.laid_out {
        return Ok(laid_out.chip.clone());
    }
    design.check_library()?;
    let plan = plan(hardware);
    if design.library.is_generic() {
        return design.stitch(&plan, None);
    }
    let mut files: Vec<(String, String)> =
        modules.iter().map(|module| (format!("{}.v", module.name), module.text.clone())).collect();
    // The order sways the mapping, and a frozen chip, whose modules come from a folder, must get the same cells.
    files.sort_unstable();
    let block = read::map_modules(&plan.block, &files, &design.library, mapping)?;
    design.stitch(&plan, Some(&block))
}

pub fn plan(hardware: &Hardware) -> ChainPlan {
    let scan = &hardware.scan;
    let layout = scan.layout();
    let taps = hardware.decompressor.scheme().taps();
    let mut gates: BTreeMap<usize, Vec<FeedbackGate>> = BTreeMap::new();
    for gate in hardware.chain_gates() {
        let feedback = FeedbackGate { from_column: layout.column(gate.from), enable: gate.enable };
        gates.entry(layout.column(gate.into)).or_default().push(feedback);
    }
    ChainPlan {
        chip: hardware.chip_module(),
        block: format!("{}_access", hardware.name),
        ports: hardware.port_list().iter().filter_map(|port| block_port(hardware, port)).collect(),
        chains: scan.columns_by_chain(),
        inverted: (0..scan.width()).map(|column| layout.inverted.get(column)).collect(),
        inverting: (0..scan.chains()).map(|chain| scan.is_inverting(chain)).collect(),
        taps: taps.into_iter().map(|cell| layout.column(cell)).collect(),
        gates,
    }
}

/// The ports by which the chip and the block agree on the test mode.
fn test_mode_ports(hardware: &Hardware) -> Vec<(&str, BlockRole)> {
    let pin = hardware.ports.test_mode();
    if hardware.tap().is_some() {
        vec![(pin, BlockRole::TapReset), (SELECTED, BlockRole::TapSelected)]
    } else if hardware.sequencer.is_some() {
        vec![(pin, BlockRole::TestMode)]
    } else {
        Vec::new()
    }
}

/// None for a port to a memory, which stays inside the access module.
fn block_port(hardware: &Hardware, port: &Port) -> Option<BlockPort> {
    if hardware.extra_core_ports().iter().any(|own| own.name == port.name) {
        return None;
    }
    let names = &hardware.ports;
    let roles = [
        (names.clock.as_str(), BlockRole::Clock),
        (&names.channel_in, BlockRole::ChannelIn),
        (&names.channel_out, BlockRole::ChannelOut),
        (&names.core_scan_enable, BlockRole::ScanEnable),
        (&names.core_clock_enable, BlockRole::ClockEnable),
        (&names.chain_in, BlockRole::ChainHeads),
        (&names.chain_out, BlockRole::ChainTails),
        (&names.taps, BlockRole::Taps),
        (GATE_ENABLES, BlockRole::GateEnables),
        ("clocks_on_i", BlockRole::ClocksOn),
        ("scan_clk_o", BlockRole::ChainClocks),
    ];
    let role = roles
        .into_iter()
        .chain(test_mode_ports(hardware))
        .find(|(name, _)| *name == port.name)
        .map_or(BlockRole::Tester, |(_, role)| role);
    let direction = if port.is_input { Direction::Input } else { Direction::Output };
    Some(BlockPort { name: port.name.into(), direction, width: port.width, role })
}
