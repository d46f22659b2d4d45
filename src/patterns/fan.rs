//! FAN_ATPG's `.pat` files: one chain, listed from its scan-in.

use super::recorder::{Declared, Design, Recorder, Role, pin_values};
use super::test_set::{Frame, TestSet};
use crate::support::error::{Error, Result, require};
use crate::support::text::Lines;

const CURE: &str = "write the file again with FAN_ATPG's `write_pattern`";

pub fn read(mut lines: Lines) -> Result<TestSet> {
    parse(&mut lines).map_err(|error| error.at(lines.place(0)))
}

fn parse(lines: &mut Lines) -> Result<TestSet> {
    let mut header = String::new();
    let promised: usize = loop {
        require!(lines.advance()? && header.len() < 1 << 28, "the file ends before its count of patterns", "{CURE}");
        let line = String::from_utf8_lossy(lines.text());
        match line.trim().strip_prefix("_num_of_pattern_") {
            Some(count) => {
                break count.parse().map_err(|_| Error::new("the count of patterns is not a number", CURE))?;
            }
            None => header = header + &line + " ",
        }
    };
    let lists: Vec<Vec<String>> =
        header.split('|').map(|names| names.split_whitespace().map(String::from).collect()).collect();
    let Ok([inputs, cells, mut outputs]) = <[_; 3]>::try_from(lists) else {
        return Err(Error::new("the header does not list the inputs, the cells and the outputs", CURE));
    };
    let captures = match outputs.pop().as_deref() {
        Some("BASIC_SCAN") => 1,
        Some("LAUNCH_CAPTURE") => 2,
        _ => {
            return Err(Error::new(
                "the patterns are neither BASIC_SCAN nor LAUNCH_CAPTURE",
                "rerun ATPG for stuck-at faults, or with launch on capture",
            ));
        }
    };
    let (input_count, output_count, length) = (inputs.len(), outputs.len(), cells.len());
    let chain = Declared { name: "1".into(), cells, inverted: vec![false; length], inverting: false };
    let inputs = inputs.into_iter().map(|name| (name, Role::Free)).collect();
    let mut recorder = Recorder::new(lines.path(), "FAN .pat", if length == 0 { Vec::new() } else { vec![chain] })?;

    let mut found = 0;
    while lines.advance()? {
        let line = lines.text().trim_ascii();
        if line.is_empty() {
            continue;
        }
        let values = line
            .strip_prefix(b"_pattern_")
            .map(|rest| &rest[rest.iter().take_while(|byte| byte.is_ascii_digit()).count()..]);
        let fields: Vec<&[u8]> =
            values.unwrap_or_default().split(|&byte| byte == b'|').map(<[u8]>::trim_ascii).collect();
        let [first_inputs, second_inputs, load, _, first_outputs, second_outputs, response] = fields[..] else {
            return Err(Error::new(
                "this is not `_pattern_N` and seven fields",
                format!("the file may be cut short; {CURE}"),
            ));
        };
        let shift_order = |cells: &[u8]| {
            pin_values(cells, length, "cells").map(|values| values.into_iter().rev().collect::<Vec<u8>>())
        };
        recorder.load(lines.number(), &[Some(shift_order(load)?)], false)?;
        for (inputs, outputs) in
            [(first_inputs, first_outputs), (second_inputs, second_outputs)].into_iter().take(captures)
        {
            let or_unknown = |text: &[u8], count, what| {
                if text.is_empty() { Ok(vec![b'X'; count]) } else { pin_values(text, count, what) }
            };
            recorder.capture(
                Frame {
                    inputs: pin_values(inputs, input_count, "inputs")?,
                    outputs: or_unknown(outputs, output_count, "outputs")?,
                },
                true,
            )?;
        }
        recorder.unload(&[Some(shift_order(response)?)])?;
        found += 1;
    }
    require!(
        found == promised,
        "the file has {found} patterns, and its header promises {promised}",
        "it may be cut short; {CURE}"
    );
    recorder.finish(Design { inputs, outputs })
}
