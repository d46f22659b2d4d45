//! Reads the capture cycles back, with the design's own pins, from the tester's STIL.
//!
//! That file is scanpress's own, with each capture on a line, so it takes no parser.

use super::file::{StoredFolder, damaged};
use crate::emit::stil::capture_procedure;
use crate::patterns::{Frame, Input, Pattern, TestSet};
use crate::spec::Pace;
use crate::support::error::Result;
use crate::support::text::Lines;

const STIL_FILE: &str = "patterns/tester.stil";

/// Gives each pattern its count of captures, and its first cube their pins.
pub fn read(folder: &StoredFolder, set: &mut TestSet, patterns: &mut [Pattern]) -> Result<()> {
    let mut lines = folder.open(STIL_FILE)?;
    let header = read_header(&mut lines)?;
    if set.inputs.is_empty() && set.outputs.is_empty() {
        declare_pins(&header, set).ok_or_else(|| folder.damaged(STIL_FILE))?;
    }
    let place_among_inputs = |name: &String| set.inputs.iter().position(|input| input.name == *name);
    let also_input: Vec<Option<usize>> = set.outputs.iter().map(place_among_inputs).collect();

    let calls = Pace::ALL.map(|pace| format!("Call \"{}\"", capture_procedure(&pace)));
    let mut captures: Vec<Vec<Frame>> = Vec::new();
    while lines.advance()? {
        let line = String::from_utf8_lossy(lines.text());
        let Some((label, call)) = calls.iter().find_map(|call| line.split_once(call)) else { continue };
        if label.contains("\"pattern ") {
            captures.push(Vec::new());
        }
        let frame = parse_frame(call, set.inputs.len(), &also_input);
        let (Some(frames), Some(frame)) = (captures.last_mut(), frame) else { return Err(damaged(&lines)) };
        frames.push(frame);
    }
    if captures.len() != patterns.len() {
        return Err(folder.damaged(STIL_FILE));
    }
    for (pattern, frames) in patterns.iter_mut().zip(captures) {
        pattern.captures = frames.len();
        if let Some(&cube) = pattern.cubes.first() {
            set.tests[cube].frames = frames;
        }
    }
    Ok(())
}

/// All that comes before the pattern.
fn read_header(lines: &mut Lines) -> Result<String> {
    let mut header = String::new();
    while lines.advance()? && !lines.text().starts_with(b"Pattern \"") {
        header += &String::from_utf8_lossy(lines.text());
        header.push('\n');
    }
    Ok(header)
}

/// For a folder of an earlier release, which has no other record of the design's pins.
fn declare_pins(header: &str, set: &mut TestSet) -> Option<()> {
    let inputs = members(header, "_pi");
    let at_rest = assigned(header, "_pi");
    if at_rest.len() != inputs.len() {
        return None;
    }
    for (name, &value) in inputs.into_iter().zip(at_rest) {
        if header.contains(&format!("\"{name}\" InOut;")) {
            set.outputs.push(name.clone());
        }
        set.inputs.push(Input { name, during_shift: (value != b'N').then_some(value) });
    }
    set.outputs.extend(members(header, "_po"));
    Some(())
}

fn members(header: &str, group: &str) -> Vec<String> {
    let list = between(header, &format!("\"{group}\" = '"), '\'');
    list.split('"').skip(1).step_by(2).map(String::from).collect()
}

fn assigned<'a>(text: &'a str, group: &str) -> &'a [u8] {
    between(text, &format!("\"{group}\"="), ';').as_bytes()
}

/// Empty if there is no such stretch.
fn between<'a>(text: &'a str, start: &str, end: char) -> &'a str {
    text.split_once(start).and_then(|(_, rest)| rest.split_once(end)).map_or("", |(inner, _)| inner)
}

fn parse_frame(call: &str, inputs: usize, also_input: &[Option<usize>]) -> Option<Frame> {
    let driven = assigned(call, "_pi");
    let mut compared = assigned(call, "_po").iter();
    if driven.len() != inputs {
        return None;
    }
    let mut frame = Frame { inputs: driven.iter().copied().map(driven_value).collect(), outputs: Vec::new() };
    for input in also_input {
        let character = match *input {
            Some(pin) => driven[pin],
            None => *compared.next()?,
        };
        frame.outputs.push(expected_value(character));
    }
    Some(frame)
}

fn driven_value(character: u8) -> u8 {
    if b"01ZPQ".contains(&character) { character } else { b'X' }
}

fn expected_value(character: u8) -> u8 {
    match character {
        b'L' => b'0',
        b'H' => b'1',
        b'T' => b'Z',
        _ => b'X',
    }
}
