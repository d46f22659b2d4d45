//! Writes a program as the golden model runs it: the tester's file, and what the testbench expects.

use super::digits::{push_hex, push_pins};
use super::folder::Staging;
use crate::decompressor::Action;
use crate::error::Result;
use crate::hardware::Hardware;
use crate::model::{self, Step};
use crate::patterns::{Pattern, TestSet};
use crate::program::{Control, Program};

/// The control pins, in the order of a tester file.
pub fn control_pins(hardware: &Hardware) -> Vec<&str> {
    let ports = &hardware.ports;
    [ports.reset(), &ports.update, &ports.scan_enable]
        .into_iter()
        .chain(hardware.scan.bypass.then_some(ports.bypass.as_str()))
        .collect()
}

fn push_control(line: &mut Vec<u8>, hardware: &Hardware, control: Control) {
    let levels = [control.reset == hardware.ports.resets_high(), control.update, control.scan_en, control.bypass];
    line.extend(levels[..3 + usize::from(hardware.scan.bypass)].iter().map(|&high| b'0' + u8::from(high)));
}

/// Writes `patterns/<stem>.vec` and `tb/<stem>.hex`.
pub fn write(
    staging: &Staging,
    stem: &str,
    hardware: &Hardware,
    program: &Program,
    set: &TestSet,
    patterns: &[Pattern],
) -> Result<()> {
    let Hardware { name, ports, tester, .. } = hardware;
    let (mut vectors, mut expected) =
        (staging.create(&format!("patterns/{stem}.vec"))?, staging.create(&format!("tb/{stem}.hex"))?);
    vectors.write(format!(
        "format scanpress-vec 1\ntop {name}_shell\nclock {}\ncontrol {}\n",
        ports.clock,
        control_pins(hardware).join(" ")
    ))?;
    vectors.write(format!(
        "input {} {}\noutput {} {}\n",
        ports.channel_in, tester.channels, ports.channel_out, tester.output_channels
    ))?;
    let mut line = Vec::new();
    model::replay(hardware, program, set, patterns, |step, application| {
        vector_line(&mut line, hardware, step);
        if let Some(application) = application {
            line.extend(b" apply");
            patterns[application.pattern].cubes.iter().for_each(|cube| line.extend(format!(" {cube}").bytes()));
        }
        line.push(b'\n');
        vectors.write(&line)?;
        expected_line(&mut line, hardware, step);
        expected.write(&line)
    })?;
    vectors.finish().and(expected.finish())
}

fn vector_line(line: &mut Vec<u8>, hardware: &Hardware, step: &Step) {
    let (data, tester) = (step.cycle.data, hardware.tester);
    line.clear();
    push_control(line, hardware, step.cycle.control);
    line.push(b' ');
    push_pins(line, tester.channels, data.value, data.stored, *b"01", b'-');
    line.push(b' ');
    push_pins(line, tester.output_channels, step.outputs.values, step.outputs.known, *b"01", b'X');
}

/// The core's clock and scan enables, the channels as driven, the output channels and the chain inputs.
fn expected_line(line: &mut Vec<u8>, hardware: &Hardware, step: &Step) {
    line.clear();
    line.extend(match step.action {
        Action::Hold => b"1 ",
        Action::Capture => b"2 ",
        Action::Shift => b"3 ",
    });
    push_hex(line, &[step.driven], hardware.tester.channels);
    line.push(b' ');
    push_hex(line, &[step.outputs.values], hardware.tester.output_channels);
    line.push(b' ');
    // In bypass the other chains follow earlier ones, which the testbench sees for itself.
    let (chains, lanes) = (hardware.scan.chains(), hardware.tester.lanes());
    if step.cycle.control.bypass {
        push_hex(line, &[step.heads.field(0, lanes)], lanes);
    } else {
        push_hex(line, step.heads.words(), chains);
    }
    line.push(b'\n');
}
