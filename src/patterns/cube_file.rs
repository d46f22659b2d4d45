//! The cube file: one cube a line, of `0`, `1` and `X`.
//!
//! `#` or `//` begins a comment, and a comment that begins `columns:` names the columns. Rows may be
//! numbered, and their bits may be grouped or separated as a spreadsheet does it.

use std::path::Path;

use super::Cube;
use super::column_names::ColumnNames;
use super::row::{self, Label, Row};
use super::test_set::{Test, TestSet};
use crate::support::error::{Error, Place, Result, require};
use crate::support::text::Lines;

/// A bare 0 or 1 before a row may be a bit. By the third row, a count has come to 2.
const TELLING_ROWS: usize = 3;

/// A line that is kept until later ones show what it means.
pub struct HeldLine {
    pub number: usize,
    pub text: Vec<u8>,
}

impl HeldLine {
    pub fn current(lines: &Lines) -> Self {
        Self { number: lines.number(), text: lines.text().to_vec() }
    }

    pub fn place(&self, path: &Path) -> Place {
        Place::within_line(path, self.number, &self.text, 0)
    }
}

struct Reader {
    set: TestSet,
    names: ColumnNames,
    /// Whether each row begins with its number, with no mark after it.
    has_bare_numbers: bool,
    last_number: Option<u64>,
    /// Whether every row so far is `N: BITS BITS`, as a pattern of Atalanta's is.
    is_like_atalanta: bool,
}

/// `names` has taken the comments before the current line. The last of `titles` is removed if it names the columns.
pub fn read(mut lines: Lines, mut names: ColumnNames, titles: &mut Vec<HeldLine>) -> Result<TestSet> {
    let mut first_rows = Vec::new();
    while first_rows.len() < TELLING_ROWS && next_row(&mut lines, &mut names)? {
        first_rows.push(HeldLine::current(&lines));
    }
    let mut set = TestSet::new(lines.path(), super::test_set::CUBE_FILE);
    let has_bare_numbers = has_bare_numbers(&first_rows, &names, &mut set.warnings);
    let mut reader = Reader { set, names, has_bare_numbers, last_number: None, is_like_atalanta: true };
    for HeldLine { number, text } in &first_rows {
        reader.add_row(*number, text)?;
    }
    while next_row(&mut lines, &mut reader.names)? {
        reader.add_row(lines.number(), lines.text())?;
    }

    let Reader { mut set, mut names, is_like_atalanta, .. } = reader;
    let Some(first) = first_rows.first() else { return Ok(set) };
    if titles.last().is_some_and(|title| names.take_table_header(title, &first.text, set.width)) {
        titles.pop();
    }
    names.give_to(&mut set)?;
    if is_like_atalanta && set.names.is_empty() {
        let cause = "each numbered row has two groups of bits, which may be one cube, or inputs and then outputs";
        let cure = "for one cube, remove the space or add a `# columns:` line; \
                    for Atalanta's patterns, keep its `* Primary inputs` and `* Primary outputs` lists";
        return Err(Error::new(cause, cure).at(first.place(&set.path)));
    }
    Ok(set)
}

/// Moves past comments and empty rows; false at the end of the file.
fn next_row(lines: &mut Lines, names: &mut ColumnNames) -> Result<bool> {
    while lines.advance()? {
        if !names.take_comment(lines)? && !row::is_empty(lines.text()) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Whether the first group of each row counts the rows. The user is told wherever that is a matter of judgement.
fn has_bare_numbers(rows: &[HeldLine], names: &ColumnNames, warnings: &mut Vec<String>) -> bool {
    let labels: Option<Vec<Label>> = rows.iter().map(|row| Label::bare(&row.text)).collect();
    let Some(labels) = labels else { return false };
    let Some(first) = labels.first() else { return false };
    if !labels.windows(2).all(|pair| pair[1].number == pair[0].number + 1) {
        return false;
    }
    let rest = &rows[0].text[first.end..];
    let Ok(Row { width, .. }) = row::parse(rest) else { return false };
    let cannot_be_bits = rows.iter().any(|row| row::parse(&row.text).is_err());
    if names.are_for(width) {
        return true;
    }
    if cannot_be_bits && rows.len() > 1 {
        warnings.push("the number that begins each row counts the rows, and was not read as bits".into());
        return true;
    }
    if first.number == 0 && rows.len() > 1 && row::groups(rest).count() == 1 && !names.are_for(width + 1) {
        let warning = "the 0 and the 1 that begin the rows were read as bits; if they are numbers, write `0:` and `1:`";
        warnings.push(warning.into());
    }
    false
}

impl Reader {
    fn add_row(&mut self, line: usize, text: &[u8]) -> Result<()> {
        let start =
            self.pass_label(text).map_err(|error| error.at(Place::within_line(&self.set.path, line, text, 0)))?;
        let Row { load, width } = row::parse(&text[start..]).map_err(|offset| {
            row::flaw(text, start + offset).at(Place::within_line(&self.set.path, line, text, start + offset))
        })?;
        if width == 0 {
            let error = Error::new("this row has a number and no bits", "remove it; the file may be cut short");
            return Err(error.at(Place::line(&self.set.path, line)));
        }
        self.is_like_atalanta =
            self.is_like_atalanta && text[..start].ends_with(b":") && row::has_two_groups(&text[start..]);
        self.set.push_row(Test { line, load, ..Test::default() }, width)
    }

    /// Where the row's bits begin. Numbers that do not count may be data, and so are not passed over.
    fn pass_label(&mut self, text: &[u8]) -> Result<usize> {
        let label = if self.has_bare_numbers { Label::bare(text) } else { Label::marked(text) };
        let Some(Label { number, end }) = label else {
            require!(!self.has_bare_numbers, "the rows above begin with their numbers, and this has none", "add it");
            return Ok(0);
        };
        if let Some(last) = self.last_number.replace(number) {
            // Files that were joined count from the start again.
            let counts_on = if self.has_bare_numbers { number == last + 1 } else { number > last || number <= 1 };
            require!(
                counts_on,
                "this row has the number {number}, and the one before it has {last}",
                "number the rows in order, or not at all"
            );
        }
        Ok(end)
    }
}

/// The line that names the columns, if they have names.
pub fn header(names: &[String]) -> String {
    if names.is_empty() {
        return String::new();
    }
    let words: Vec<String> = names.iter().map(|name| as_one_word(name)).collect();
    format!("# columns: {}\n", words.join(" "))
}

fn as_one_word(name: &str) -> String {
    if name.is_empty() { "_".into() } else { name.replace(|c: char| c.is_whitespace() || c.is_control(), "_") }
}

pub fn push_row(line: &mut Vec<u8>, cube: &Cube, width: usize) {
    let start = line.len();
    line.resize(start + width, b'X');
    for care in cube.iter() {
        line[start + care.column()] = b'0' + u8::from(care.value());
    }
    line.push(b'\n');
}
