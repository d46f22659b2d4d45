//! Writes a program as the golden model runs it: the tester's file, and what the testbench expects.

use super::digits::{push_hex, push_pins};
use super::folder::Staging;
use super::stil::StilWriter;
use crate::decompressor::Action;
use crate::error::Result;
use crate::hardware::Hardware;
use crate::model::{self, Step};
use crate::patterns::{Pattern, TestSet};
use crate::program::Program;

/// Writes `patterns/<stem>.vec`, `patterns/<stem>.stil` and `tb/<stem>.hex`.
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
        hardware.control_pins().join(" ")
    ))?;
    vectors.write(format!(
        "input {} {}\noutput {} {}\n",
        ports.channel_in, tester.channels, ports.channel_out, tester.output_channels
    ))?;
    let (mut line, mut stil) = (Vec::new(), StilWriter::new(staging, stem, hardware, set)?);
    // The pattern that is capturing, how many of its capture cycles are past, and the patterns so far.
    let (mut capturing, mut captures, mut count) = (None, 0, 0);
    model::replay(hardware, program, set, patterns, |step, application| {
        vector_line(&mut line, hardware, step);
        if let Some(application) = application {
            (capturing, captures, count) = (Some(&patterns[application.pattern]), 0, count + 1);
            line.extend(b" apply");
            patterns[application.pattern].cubes.iter().for_each(|cube| line.extend(format!(" {cube}").bytes()));
        }
        line.push(b'\n');
        vectors.write(&line)?;
        match capturing.filter(|pattern| captures < pattern.captures) {
            Some(pattern) => stil.capture(step, application.map(|_| count - 1), &pattern.frame(set, captures))?,
            None => stil.cycle(step)?,
        }
        captures += 1;
        expected_line(&mut line, hardware, step);
        expected.write(&line)
    })?;
    vectors.finish().and(expected.finish()).and(stil.finish())
}

fn vector_line(line: &mut Vec<u8>, hardware: &Hardware, step: &Step) {
    let (data, tester) = (step.cycle.data, hardware.tester);
    line.clear();
    line.extend(hardware.control_levels(step.cycle.control));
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
