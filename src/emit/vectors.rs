//! Writes a program as the golden model runs it: the tester's file, and what the testbench expects.

use std::collections::BTreeMap;

use super::folder::Staging;
use super::stil::StilWriter;
use crate::block::decompressor::Action;
use crate::block::hardware::Hardware;
use crate::block::program::Control;
use crate::flow::{Trace, TracedCycle};
use crate::patterns::TestSet;
use crate::support::digits::{push_hex, push_pins};
use crate::support::error::Result;

/// Writes `patterns/<stem>.vec`, `patterns/<stem>.stil` and `tb/<stem>.hex`.
pub fn write(staging: &Staging, stem: &str, set: &TestSet, trace: &Trace) -> Result<()> {
    let Trace { hardware, program, patterns, .. } = trace;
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
    let levels: BTreeMap<Control, String> =
        program.controls().into_iter().map(|control| (control, hardware.control_levels(control))).collect();
    let (mut line, mut stil) = (Vec::new(), StilWriter::new(staging, stem, hardware, set, &levels)?);
    // The last pattern applied, and the cycles since.
    let (mut latest, mut since) = (None, 0);
    trace.play(|step, number| {
        vector_line(&mut line, &levels[&step.cycle.control], hardware, step);
        if let Some(number) = number {
            (latest, since) = (Some(&patterns[number]), 0);
            line.extend(b" apply");
            patterns[number].cubes.iter().for_each(|&cube| line.extend(format!(" {}", set.label(cube)).bytes()));
        }
        line.push(b'\n');
        vectors.write(&line)?;
        match latest.filter(|pattern| since < pattern.captures) {
            Some(pattern) => stil.capture(step, number, &pattern.frame(set, since))?,
            None => stil.cycle(step)?,
        }
        since += 1;
        expected_line(&mut line, hardware, step);
        expected.write(&line)
    })?;
    vectors.finish().and(expected.finish()).and(stil.finish())
}

fn vector_line(line: &mut Vec<u8>, levels: &str, hardware: &Hardware, step: &TracedCycle) {
    let (data, seen, tester) = (step.cycle.data, step.outputs, hardware.tester);
    line.clear();
    line.extend(levels.bytes().chain([b' ']));
    push_pins(line, tester.channels, data.value & data.stored | data.replayed, data.stored, b"-=01");
    line.push(b' ');
    push_pins(line, tester.output_channels, seen.values, seen.known, b"XX01");
}

/// The core's clock and scan enables, the channels as driven, the output channels and the chain inputs.
fn expected_line(line: &mut Vec<u8>, hardware: &Hardware, step: &TracedCycle) {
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
