//! What an SoC flow needs besides the Verilog: a Makefile, constraints, package files and a datasheet.

use askama::Template;

use super::chip_files::ChipFiles;
use super::folder::Staging;
use super::report::{Headline, Report};
use super::waveform;
use crate::block::hardware::Hardware;
use crate::flow::Build;
use crate::spec::Jtag;
use crate::support::error::Result;
use crate::support::verilog::{Module, render, templates};

/// The lines of the notice that opens every Verilog file.
const NOTICE_LINES: usize = 2;
/// With no period given, the block alone is held to one that leaves room for a faster tester.
const BLOCK_SHIFT_NS: &str = "20.0";

templates! {
    { name: &'a str, sources: &'a [String] }
    Core = "flow/fusesoc.core";
    Bender = "flow/Bender.yml";
}

#[derive(Template)]
#[template(path = "flow/Makefile", escape = "none")]
struct Makefile<'a> {
    name: &'a str,
    chip: Option<&'a ChipFiles<'a>>,
    has_rom: bool,
    is_soc: bool,
    jtag: Option<Jtag>,
}

#[derive(Template)]
#[template(path = "mode.sdc", escape = "none")]
struct Constraints<'a> {
    hardware: &'a Hardware,
    mode: &'a str,
    period: String,
    /// Whether the block, and not the tester, decides when to capture.
    self_timed: bool,
}

#[derive(Template)]
#[template(path = "flow/datasheet.md", escape = "none")]
struct Datasheet<'a> {
    hardware: &'a Hardware,
    headlines: Vec<Headline>,
    /// The header comments of the modules that define the protocol.
    protocol: Vec<String>,
    waveform: String,
    /// The pins that are low in functional mode.
    functional_pins: String,
}

pub fn write(staging: &Staging, build: &Build, modules: &[Module], chip: Option<&ChipFiles>) -> Result<()> {
    let hardware = &build.hardware;
    let name = hardware.name.as_str();

    let mut sources: Vec<String> = modules.iter().map(|module| format!("rtl/{}.v", module.name)).collect();
    sources.sort();
    let sources = &sources[..];
    staging.write("files.f", sources.join("\n") + "\n")?;
    staging.write(&format!("{name}.core"), render(&Core { name, sources }))?;
    staging.write("Bender.yml", render(&Bender { name, sources }))?;
    let has_rom = build.design.as_ref().is_some_and(|design| design.has_rom);
    staging
        .write("Makefile", render(&Makefile { name, chip, jtag: hardware.jtag, has_rom, is_soc: hardware.is_soc() }))?;

    let self_timed = hardware.decompressor.kind().can.is_self_timed || hardware.sequencer.is_some();
    for mode in ["shift", "capture", "functional"] {
        let constraints = Constraints { hardware, mode, period: period(hardware, mode), self_timed };
        staging.write(&format!("constraints/{name}_{mode}.sdc"), render(&constraints))?;
    }
    staging.write("constraints/check_timing.sh", include_str!("../../constraints/check_timing.sh"))
}

fn period(hardware: &Hardware, mode: &str) -> String {
    let timing = hardware.tester.timing();
    match (mode, hardware.tester.shift_ns) {
        ("shift", None) => BLOCK_SHIFT_NS.into(),
        ("shift", Some(_)) => timing.shift.real(),
        _ => timing.capture.real(),
    }
}

pub fn write_datasheet(staging: &Staging, build: &Build, modules: &[Module], report: &Report) -> Result<()> {
    let hardware = &build.hardware;
    let datasheet = Datasheet {
        hardware,
        headlines: report.headlines(),
        protocol: protocol(&hardware.name, modules),
        waveform: waveform::first_load(build),
        functional_pins: functional_pins(hardware),
    };
    staging.write("docs/datasheet.md", render(&datasheet))
}

fn functional_pins(hardware: &Hardware) -> String {
    let ports = &hardware.ports;
    match hardware.sequencer {
        Some(_) => format!("`{}`", ports.test_mode()),
        None => format!("`{}` and `{}`", ports.update, ports.scan_enable),
    }
}

fn protocol(name: &str, modules: &[Module]) -> Vec<String> {
    let wanted = ["tap", "sequencer", "decompressor", "controller", "decoder"].map(|part| format!("{name}_{part}"));
    modules.iter().filter(|module| wanted.contains(&module.name)).map(header_comment).collect()
}

/// What a module says of itself, after the notice that every file has.
fn header_comment(module: &Module) -> String {
    let comment = module.text.lines().map_while(|line| line.strip_prefix("//"));
    let lines: Vec<&str> = comment.skip(NOTICE_LINES).map(|line| line.strip_prefix(' ').unwrap_or(line)).collect();
    lines.join("\n")
}
