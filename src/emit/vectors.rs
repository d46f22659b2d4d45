//! Writes a program as the golden model runs it: the tester's file, and what the testbench expects.

use std::collections::BTreeMap;

use super::folder::Staging;
use super::stil::StilWriter;
use crate::block::decompressor::Action;
use crate::block::hardware::Hardware;
use crate::block::program::Control;
use crate::flow::{Trace, TracedCycle};
use crate::patterns::{Pattern, TestSet};
use crate::support::digits::{push_hex, push_pins};
use crate::support::error::Result;

/// Writes `patterns/<stem>.vec`, `patterns/<stem>.stil` and `tb/<stem>.hex`.
pub fn write(staging: &Staging, stem: &str, set: &TestSet, trace: &Trace) -> Result<()> {
    let Trace { hardware, program, patterns, .. } = trace;
    let driven = program.controls().into_iter().map(|control| hardware.as_driven(control));
    let levels: BTreeMap<Control, String> = driven.map(|control| (control, hardware.control_levels(control))).collect();
    let mut vectors = staging.create(&format!("patterns/{stem}.vec"))?;
    let mut expected = staging.create(&format!("tb/{stem}.hex"))?;
    let mut stil = StilWriter::new(staging, stem, hardware, set, &levels)?;
    vectors.write(vector_header(hardware))?;

    let timing = hardware.tester.timing();
    let mut line = Vec::new();
    // The last pattern applied, and the cycles since its first capture.
    let mut latest = None;
    let mut since = 0;
    trace.play(|step, applied| {
        vector_line(&mut line, &levels[&hardware.as_driven(step.cycle.control)], hardware, step);
        if let Some(number) = applied {
            let pattern = &patterns[number];
            push_applied(&mut line, set, pattern);
            latest = Some(pattern);
            since = 0;
        }
        line.push(b'\n');
        vectors.write(&line)?;

        match latest {
            Some(pattern) if since < pattern.captures => {
                stil.capture(step, applied, &pattern.frame(set, since), timing.pace(since, pattern.captures))?;
            }
            _ => stil.cycle(step)?,
        }
        since += 1;

        expected_line(&mut line, hardware, step);
        expected.write(&line)
    })?;
    vectors.finish()?;
    expected.finish()?;
    stil.finish()
}

pub fn vector_header(hardware: &Hardware) -> String {
    let Hardware { name, ports, tester, .. } = hardware;
    let lines = [
        "format scanpress-vec 1".to_owned(),
        format!("top {name}_shell"),
        format!("clock {}", ports.clock),
        format!("control {}", hardware.control_pins().join(" ")),
        format!("input {} {}", ports.channel_in, tester.channels),
        format!("output {} {}", ports.channel_out, tester.output_channels),
    ];
    lines.join("\n") + "\n"
}

/// The control pins, the input channels and the output channels. An input that the tester does not store
/// is `=` if it repeats the load before, and `-` if any value will do.
fn vector_line(line: &mut Vec<u8>, levels: &str, hardware: &Hardware, step: &TracedCycle) {
    let data = step.cycle.data;
    line.clear();
    line.extend(levels.as_bytes());
    line.push(b' ');
    push_pins(line, hardware.tester.channels, data.value & data.stored | data.replayed, data.stored, b"-=01");
    line.push(b' ');
    push_pins(line, hardware.tester.output_channels, step.outputs.values, step.outputs.known, b"XX01");
}

/// Names the cubes that the chains hold as this cycle captures.
fn push_applied(line: &mut Vec<u8>, set: &TestSet, pattern: &Pattern) {
    line.extend(b" apply");
    for &cube in &pattern.cubes {
        line.push(b' ');
        line.extend(set.label(cube).as_bytes());
    }
}

/// The core's clock enable and scan enable, as a hex digit.
pub fn action_code(action: Action) -> u8 {
    match action {
        Action::Hold => b'1',
        Action::Capture => b'2',
        Action::Shift => b'3',
    }
}

/// The core's clock and scan enables, the channels as driven, the output channels and the chain inputs.
fn expected_line(line: &mut Vec<u8>, hardware: &Hardware, step: &TracedCycle) {
    line.clear();
    line.extend([action_code(step.action), b' ']);
    push_hex(line, &[step.driven], hardware.tester.channels);
    line.push(b' ');
    push_hex(line, &[step.outputs.values], hardware.tester.output_channels);
    line.push(b' ');
    // In bypass the other chains follow earlier ones, which the testbench sees for itself.
    if step.cycle.control.bypass {
        let lanes = hardware.tester.lanes();
        push_hex(line, &[step.heads.field(0, lanes)], lanes);
    } else {
        push_hex(line, step.heads.words(), hardware.scan.chains());
    }
    line.push(b'\n');
}
