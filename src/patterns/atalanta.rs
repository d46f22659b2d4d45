//! Atalanta's `.test` files. Every input is a column, since Atalanta sees flip-flops as inputs.

use super::cube_file::{bad_bit, parse_row};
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
    let (mut heading, mut names_line) = (String::new(), 0);
    while lines.advance()? {
        let line = lines.text();
        let words = || String::from_utf8_lossy(line).split_whitespace().map(String::from).collect::<Vec<_>>();
        if line.trim_ascii_start().starts_with(b"*") {
            heading = words().join(" ");
        } else if heading.starts_with("* Primary inputs") {
            set.names.extend(words());
            names_line = if names_line == 0 { lines.number() } else { names_line };
        } else if heading.starts_with("* Primary outputs") {
            set.outputs.extend(words());
        } else if let Some(start) = pattern_start(line) {
            let start = line.len() - line[start..].trim_ascii_start().len();
            let end =
                line[start..].iter().position(u8::is_ascii_whitespace).map_or(line.len(), |length| start + length);
            let (load, width) = parse_row(&line[start..end]).map_err(|offset| bad_bit(&lines, start + offset))?;
            let frames = match (set.outputs.len(), line[end..].trim_ascii()) {
                (0, _) if width > 0 => Vec::new(),
                (count, outputs) => {
                    let outputs =
                        pin_values(outputs, count.max(1), "outputs").map_err(|error| error.at(lines.place(end)))?;
                    vec![Frame { inputs: Vec::new(), outputs }]
                }
            };
            set.push_row(Test { line: lines.number(), load, frames, ..Test::default() }, width)?;
        } else if !words().last().is_none_or(|word| word.ends_with("/0") || word.ends_with("/1")) {
            let cure = "a pattern is `test N: BITS` or `N: BITS`; if this is the last line, the file may be cut short";
            return Err(Error::new("this line is neither a pattern nor the name of a fault", cure).at(lines.place(0)));
        }
    }
    set.check_names(names_line)?;
    Ok(set)
}
