//! Atalanta's `.test` files. Every input is a column, since Atalanta sees flip-flops as inputs.

use super::cube_file::{Row, bad_bit, parse_row};
use super::recorder::pin_values;
use super::test_set::{Frame, Test, TestSet};
use crate::support::error::{Error, Result};
use crate::support::text::Lines;

/// Where the bits begin, if the line starts with `test N:` or `N:`.
pub fn pattern_start(line: &[u8]) -> Option<usize> {
    let colon = line.iter().position(|&byte| byte == b':')?;
    let label = line[..colon].trim_ascii();
    let number = label.strip_prefix(b"test").unwrap_or(label).trim_ascii();
    (!number.is_empty() && number.iter().all(u8::is_ascii_digit)).then_some(colon + 1)
}

pub fn read(mut lines: Lines) -> Result<TestSet> {
    let mut set = TestSet::new(lines.path(), "Atalanta");
    // The last comment, which says what the lines after it list.
    let mut heading = String::new();
    let mut names_line = 0;
    while lines.advance()? {
        let line = lines.text();
        if line.trim_ascii_start().starts_with(b"*") {
            heading = words(line).join(" ");
        } else if heading.starts_with("* Primary inputs") {
            set.names.extend(words(line));
            if names_line == 0 {
                names_line = lines.number();
            }
        } else if heading.starts_with("* Primary outputs") {
            set.outputs.extend(words(line));
        } else if let Some(start) = pattern_start(line) {
            read_pattern(&lines, start, &mut set)?;
        } else if !is_blank_or_fault(line) {
            let cure = "a pattern is `test N: BITS` or `N: BITS`; if this is the last line, the file may be cut short";
            return Err(Error::new("this line is neither a pattern nor the name of a fault", cure).at(lines.place(0)));
        }
    }
    set.check_names(names_line)?;
    Ok(set)
}

fn words(line: &[u8]) -> Vec<String> {
    String::from_utf8_lossy(line).split_whitespace().map(String::from).collect()
}

/// The name of a fault ends in its stuck-at value.
fn is_blank_or_fault(line: &[u8]) -> bool {
    words(line).last().is_none_or(|word| word.ends_with("/0") || word.ends_with("/1"))
}

/// Adds the pattern of the current line: after its label, the inputs' bits and then the outputs'.
fn read_pattern(lines: &Lines, label_end: usize, set: &mut TestSet) -> Result<()> {
    let line = lines.text();
    let start = line.len() - line[label_end..].trim_ascii_start().len();
    let end = start + line[start..].iter().take_while(|byte| !byte.is_ascii_whitespace()).count();
    let Row { load, width } = parse_row(&line[start..end]).map_err(|offset| bad_bit(lines, start + offset))?;

    let mut frames = Vec::new();
    // A pattern with no bits at all is asked for an output, and so refused as cut short.
    if !set.outputs.is_empty() || width == 0 {
        let outputs = pin_values(line[end..].trim_ascii(), set.outputs.len().max(1), "outputs")
            .map_err(|error| error.at(lines.place(end)))?;
        frames.push(Frame { inputs: Vec::new(), outputs });
    }
    set.push_row(Test { line: lines.number(), load, frames, ..Test::default() }, width)
}
