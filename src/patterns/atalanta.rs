//! Atalanta's `.test` files. Every input is a column, since Atalanta sees flip-flops as inputs.

use super::column_names;
use super::recorder::pin_values;
use super::row::{self, Label, Row};
use super::test_set::{Frame, Test, TestSet};
use crate::support::error::{Error, Result};
use crate::support::text::Lines;

/// What the lines after a comment list.
#[derive(Clone, Copy)]
enum Section {
    Inputs,
    Outputs,
    Patterns,
}

struct Reader {
    set: TestSet,
    section: Section,
    names_line: usize,
    /// The first line that has values for outputs, in a file that names none.
    unnamed_outputs_line: Option<usize>,
}

/// Whether a file that begins with this line is Atalanta's. A bare `N:` may also begin a row of a cube file.
pub fn begins(line: &[u8]) -> bool {
    line.starts_with(b"*") || line.starts_with(b"test") && Label::marked(line).is_some()
}

pub fn read(mut lines: Lines) -> Result<TestSet> {
    let set = TestSet::new(lines.path(), "Atalanta");
    let mut reader = Reader { set, section: Section::Patterns, names_line: 0, unnamed_outputs_line: None };
    while lines.advance()? {
        let outputs = reader.set.outputs.len();
        reader.add_line(&lines)?;
        if reader.set.outputs.len() > outputs && !reader.set.tests.is_empty() {
            let cure = "list the outputs once, before the patterns; if two files were joined, give them one header";
            return Err(Error::new("this line names outputs after the first pattern", cure).at(lines.place(0)));
        }
    }
    let Reader { mut set, names_line, unnamed_outputs_line, .. } = reader;
    set.check_names(names_line)?;
    if let Some(line) = unnamed_outputs_line {
        set.warnings.push(format!(
            "from line {line}, a second group of bits follows the inputs. It was taken for the outputs' values, \
             which are not carried over, since the file has no `* Primary outputs` list"
        ));
    }
    Ok(set)
}

impl Reader {
    fn add_line(&mut self, lines: &Lines) -> Result<()> {
        let line = lines.text();
        if row::is_empty(line) {
            return Ok(());
        }
        if let Some(comment) = line.trim_ascii_start().strip_prefix(b"*") {
            let comment = String::from_utf8_lossy(comment);
            let (heading, names) = comment.split_once(':').unwrap_or((&comment, ""));
            self.section = section(heading);
            self.add_names(names, lines.number());
            return Ok(());
        }
        let is_listing = !matches!(self.section, Section::Patterns);
        match Label::marked(line) {
            // A name may end in a number and a bracket.
            Some(Label { end, .. }) if !is_listing || line[..end].ends_with(b":") => {
                self.section = Section::Patterns;
                self.add_pattern(lines, end)?;
            }
            _ if is_listing => self.add_names(&String::from_utf8_lossy(line), lines.number()),
            _ if is_fault(line) => {}
            _ => {
                let cause = "this line is neither a pattern nor the name of a fault";
                let cure =
                    "a pattern is `test N: BITS` or `N: BITS`; if this is the last line, the file may be cut short";
                return Err(Error::new(cause, cure).at(lines.place(0)));
            }
        }
        Ok(())
    }

    fn add_names(&mut self, list: &str, line: usize) {
        match self.section {
            Section::Inputs => {
                if self.set.names.is_empty() {
                    self.names_line = line;
                }
                self.set.names.extend(column_names::split(list));
            }
            Section::Outputs => self.set.outputs.extend(column_names::split(list)),
            Section::Patterns => {}
        }
    }

    /// Adds the pattern of the current line: after its label, the inputs' bits and then the outputs'.
    fn add_pattern(&mut self, lines: &Lines, start: usize) -> Result<()> {
        let line = lines.text();
        let mut groups: Vec<&[u8]> = row::groups(&line[start..]).collect();
        // Atalanta's log ends each pattern with what it found.
        if let [.., _, b"faults", b"detected"] = groups[..] {
            groups.truncate(groups.len() - 3);
        }
        let (inputs, outputs) = groups.split_at(self.input_groups(&groups));
        let inputs = inputs.concat();
        let outputs = outputs.concat();
        let bad_bit = |bits: &[u8], offset: usize| {
            let in_line = line[start..].iter().position(|&byte| byte == bits[offset]).unwrap_or(0);
            row::flaw(bits, offset).at(lines.place(start + in_line))
        };
        let Row { load, width } = row::parse(&inputs).map_err(|offset| bad_bit(&inputs, offset))?;

        let mut frames = Vec::new();
        // A pattern with no bits at all is asked for an output, and so refused as cut short.
        if !self.set.outputs.is_empty() || width == 0 {
            let outputs = pin_values(&outputs, self.set.outputs.len().max(1), "outputs")
                .map_err(|error| error.at(lines.place(line.len())))?;
            frames.push(Frame { inputs: Vec::new(), outputs });
        } else if !outputs.is_empty() {
            row::parse(&outputs).map_err(|offset| bad_bit(&outputs, offset))?;
            self.unnamed_outputs_line.get_or_insert(lines.number());
        }
        self.set.push_row(Test { line: lines.number(), load, frames, ..Test::default() }, width)
    }

    /// How many of a pattern's groups of bits are inputs. Atalanta writes one, and an editor may have spaced it out.
    fn input_groups(&self, groups: &[&[u8]]) -> usize {
        let total: usize = groups.iter().map(|group| group.len()).sum();
        let inputs = match self.set.names.len() {
            0 if groups.len() > 2 => total.saturating_sub(self.set.outputs.len()),
            named => named,
        };
        let mut bits = 0;
        for (index, group) in groups.iter().enumerate() {
            bits += group.len();
            if bits == inputs {
                return index + 1;
            }
        }
        groups.len().min(1)
    }
}

fn section(heading: &str) -> Section {
    let words = column_names::split(&heading.to_lowercase());
    match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["primary", "inputs", ..] => Section::Inputs,
        ["primary", "outputs", ..] => Section::Outputs,
        _ => Section::Patterns,
    }
}

/// The name of a fault ends in its stuck-at value.
fn is_fault(line: &[u8]) -> bool {
    matches!(line.trim_ascii_end(), [.., b'/', b'0' | b'1'])
}
