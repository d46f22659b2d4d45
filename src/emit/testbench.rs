//! Writes the self-checking testbench, and its files of patterns and care bits.

use askama::Template;

use super::chip_files::ChipFiles;
use super::folder::Staging;
use super::ranges::HandedOver;
use crate::block::hardware::Hardware;
use crate::block::program::Application;
use crate::flow::Build;
use crate::patterns::{Cube, Pattern, TestSet};
use crate::support::digits::push_number;
use crate::support::error::Result;
use crate::support::verilog::render;

#[derive(Template)]
#[template(path = "tb/testbench.v", escape = "none")]
struct Testbench<'a> {
    hardware: &'a Hardware,
    controls: Vec<&'a str>,
    patterns: usize,
    /// The design's inputs that the tester drives itself.
    design_pins: usize,
    /// With a netlist, the test runs on this and not on the shell.
    chip: Option<&'a ChipFiles<'a>>,
    /// The instance in which the block's ports have their own names.
    scope: String,
    handed_over: HandedOver,
}

pub fn write(staging: &Staging, build: &Build, set: &TestSet, chip: Option<&ChipFiles>) -> Result<()> {
    let Build { hardware, program, patterns, .. } = build;
    let scope = chip.map_or("dut".into(), ChipFiles::block_scope);
    let testbench = Testbench {
        hardware,
        chip,
        handed_over: HandedOver::new(hardware, &scope),
        scope,
        design_pins: set.pins,
        controls: hardware.control_pins(),
        patterns: program.applications.len(),
    };
    staging.write(&format!("tb/{}_tb.v", hardware.name), render(&testbench))?;

    let mut chains = Vec::new();
    for cell in &hardware.scan.layout().cells {
        push_number(&mut chains, cell.chain as usize, b'\n');
    }
    staging.write("tb/chains.hex", &chains)?;

    let mut timing = String::new();
    for Application { replay_from, begin, capture, .. } in &program.applications {
        timing += &format!("{replay_from:x} {begin:x} {capture:x}\n");
    }
    staging.write("tb/patterns.hex", timing)?;
    if set.pins > 0 {
        write_design_pins(staging, patterns)?;
    }
    write_cares(staging, set, patterns)
}

/// A line for each pattern, with the last pin first.
fn write_design_pins(staging: &Staging, patterns: &[Pattern]) -> Result<()> {
    let mut text = String::new();
    for pattern in patterns {
        text.extend(pattern.pins.iter().rev().map(|&level| if level { '1' } else { '0' }));
        text.push('\n');
    }
    staging.write("tb/design_pins.txt", text)
}

/// A line for each pattern: its count of cubes, each cube's number and care bits, and then the response.
pub fn write_cares(staging: &Staging, set: &TestSet, patterns: &[Pattern]) -> Result<()> {
    let mut cares = staging.create("tb/cares.hex")?;
    let mut line = Vec::new();
    for pattern in patterns {
        line.clear();
        push_number(&mut line, pattern.cubes.len(), b' ');
        for &cube in &pattern.cubes {
            push_number(&mut line, cube, b' ');
            push_cube(&mut line, &set.tests[cube].load);
        }
        push_cube(&mut line, &pattern.response(set));
        line.push(b'\n');
        cares.write(&line)?;
    }
    cares.finish()
}

fn push_cube(line: &mut Vec<u8>, cube: &Cube) {
    push_number(line, cube.len(), b' ');
    for care in cube.iter() {
        push_number(line, care.code(), b' ');
    }
}
