//! FAN_ATPG's `.pat` files: one chain, listed from its scan-in.

use super::column_names;
use super::recorder::{DeclaredChain, InputPin, Pins, Recorder, Role, pin_values};
use super::row;
use super::test_set::{Frame, TestSet};
use crate::support::error::{Error, Result, require};
use crate::support::text::Lines;

const CURE: &str = "write the file again with FAN_ATPG's `write_pattern`";
const MAX_HEADER_BYTES: usize = 1 << 28;

/// What comes before the patterns: three lists of names, the kind of test and a count.
struct Header {
    inputs: Vec<String>,
    cells: Vec<String>,
    outputs: Vec<String>,
    /// The capture cycles of each pattern.
    captures: usize,
    patterns: usize,
}

#[derive(PartialEq)]
enum Fields {
    AllUsed,
    SomeUnused,
}

pub fn read(mut lines: Lines) -> Result<TestSet> {
    parse(&mut lines).map_err(|error| error.at(lines.place(0)))
}

fn parse(lines: &mut Lines) -> Result<TestSet> {
    let header = read_header(lines)?;
    let mut chains = Vec::new();
    if !header.cells.is_empty() {
        let inverted = vec![false; header.cells.len()];
        chains.push(DeclaredChain { name: "1".into(), cells: header.cells.clone(), inverted, inverting: false });
    }
    let mut recorder = Recorder::new(lines.path(), "FAN .pat", chains)?;

    let mut found = 0;
    let mut first_with_unused = None;
    while lines.advance()? {
        if !row::is_empty(lines.text()) {
            if read_pattern(lines, &header, &mut recorder)? == Fields::SomeUnused {
                first_with_unused.get_or_insert(lines.number());
            }
            found += 1;
        }
    }
    let promised = header.patterns;
    require!(
        found == promised,
        "the file has {found} patterns, and its header promises {promised}",
        "it may be cut short; {CURE}"
    );
    if let Some(line) = first_with_unused {
        recorder.set.warnings.push(format!(
            "the pattern on line {line} has values for a shift or a second capture, which the header's kind of test \
             does not have; they are not carried over, nor are the responses of any such pattern"
        ));
    }
    let inputs = header.inputs.into_iter().map(|name| InputPin { name, role: Role::Free }).collect();
    recorder.finish(Pins { inputs, outputs: header.outputs })
}

fn read_header(lines: &mut Lines) -> Result<Header> {
    let mut text = String::new();
    let patterns = loop {
        require!(
            lines.advance()? && text.len() < MAX_HEADER_BYTES,
            "the file ends before its count of patterns",
            "{CURE}"
        );
        if row::is_empty(lines.text()) {
            continue;
        }
        let line = String::from_utf8_lossy(lines.text());
        if let Some(count) = line.trim().to_lowercase().strip_prefix("_num_of_pattern_") {
            break count.parse().map_err(|_| Error::new("the count of patterns is not a number", CURE))?;
        }
        text.push_str(&line);
        text.push(' ');
    };
    let lists: Vec<Vec<String>> = text.split('|').map(column_names::of_list).collect();
    let Ok([inputs, cells, mut outputs]) = <[_; 3]>::try_from(lists) else {
        return Err(Error::new("the header does not list the inputs, the cells and the outputs", CURE));
    };
    // The kind of test follows the last output, with no `|` between.
    let captures = match outputs.pop().map(|kind| kind.to_uppercase()).as_deref() {
        Some("BASIC_SCAN") => 1,
        Some("LAUNCH_CAPTURE") => 2,
        _ => {
            return Err(Error::new(
                "the patterns are neither BASIC_SCAN nor LAUNCH_CAPTURE",
                "rerun ATPG for stuck-at faults, or with launch on capture",
            ));
        }
    };
    Ok(Header { inputs, cells, outputs, captures, patterns })
}

fn read_pattern(lines: &Lines, header: &Header, recorder: &mut Recorder) -> Result<Fields> {
    let line = lines.text().trim_ascii().to_ascii_lowercase();
    let numbered = line.strip_prefix(b"_pattern_").unwrap_or_default();
    let digits = numbered.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let fields: Vec<Vec<u8>> = numbered[digits..]
        .split(|&byte| byte == b'|')
        .map(|field| row::groups(field).flatten().copied().collect())
        .collect();
    let [first_inputs, second_inputs, load, scan_in, first_outputs, second_outputs, response] = &fields[..] else {
        let cure = format!("the file may be cut short; {CURE}");
        return Err(Error::new("this is not `_pattern_N` and seven fields", cure));
    };
    let load = header.in_shift_order(load)?;
    let mut frames = vec![header.frame(first_inputs, first_outputs)?];
    let mut unused = vec![scan_in];
    if header.captures == 2 {
        frames.push(header.frame(second_inputs, second_outputs)?);
    } else {
        unused.extend([second_inputs, second_outputs]);
    }
    let mut response = header.in_shift_order(response)?;
    let has_unused = unused.into_iter().flatten().any(|&value| value != b'x');
    if has_unused {
        response.fill(b'X');
        for frame in &mut frames {
            frame.outputs.fill(b'X');
        }
    }

    recorder.load(lines.number(), &[Some(load)], false)?;
    for frame in frames {
        recorder.capture(frame, true)?;
    }
    recorder.unload(&[Some(response)])?;
    Ok(if has_unused { Fields::SomeUnused } else { Fields::AllUsed })
}

impl Header {
    fn in_shift_order(&self, cells: &[u8]) -> Result<Vec<u8>> {
        let mut values = pin_values(cells, self.cells.len(), "cells")?;
        values.reverse();
        Ok(values)
    }

    /// An empty field of outputs measures none.
    fn frame(&self, inputs: &[u8], outputs: &[u8]) -> Result<Frame> {
        let inputs = pin_values(inputs, self.inputs.len(), "inputs")?;
        let count = self.outputs.len();
        let outputs = if outputs.is_empty() { vec![b'X'; count] } else { pin_values(outputs, count, "outputs")? };
        Ok(Frame { inputs, outputs })
    }
}
