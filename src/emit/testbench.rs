//! Writes the self-checking testbench, and its files of patterns and care bits.

use askama::Template;

use super::chip_files::ChipFiles;
use super::folder::Staging;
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
    /// With a netlist, the test runs on this and not on the shell.
    chip: Option<&'a ChipFiles<'a>>,
    /// The instance in which the block's ports have their own names.
    scope: String,
}

pub fn write(staging: &Staging, build: &Build, set: &TestSet, chip: Option<&ChipFiles>) -> Result<()> {
    let Build { hardware, program, patterns, .. } = build;
    let scope = chip.map_or("dut".into(), ChipFiles::block_scope);
    let testbench =
        Testbench { hardware, chip, scope, controls: hardware.control_pins(), patterns: program.applications.len() };
    staging.write(&format!("tb/{}_tb.v", hardware.name), render(&testbench))?;

    let mut line = Vec::new();
    hardware.scan.layout().cells.iter().for_each(|cell| push_number(&mut line, cell.chain as usize, b'\n'));
    staging.write("tb/chains.hex", &line)?;

    let timing = |it: &Application| format!("{:x} {:x} {:x}\n", it.replay_from, it.begin, it.capture);
    staging.write("tb/patterns.hex", program.applications.iter().map(timing).collect::<String>())?;
    write_cares(staging, set, patterns)
}

pub fn write_cares(staging: &Staging, set: &TestSet, patterns: &[Pattern]) -> Result<()> {
    let (mut cares, mut line) = (staging.create("tb/cares.hex")?, Vec::new());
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
    cube.iter().for_each(|care| push_number(line, care.code(), b' '));
}
