//! The cube file: one cube a line, of `0`, `1` and `X`.
//!
//! `#` begins a comment, and a comment that begins `columns:` names the columns.

use super::lexer::DOS_END_OF_FILE;
use super::test_set::{Test, TestSet};
use super::{Care, Cube};
use crate::support::error::{Error, Result, quoted};
use crate::support::text::Lines;

/// Whether a file that begins with this line is meant as a cube file, if perhaps a faulty one.
pub fn is_plausible(line: &[u8]) -> bool {
    let bits = line.iter().filter(|byte| b"01Xx-N_".contains(byte)).count();
    let printed = line.iter().filter(|byte| !byte.is_ascii_whitespace()).count();
    line.starts_with(b"#") || 2 * bits >= printed
}

pub fn read(mut lines: Lines) -> Result<TestSet> {
    let mut set = TestSet::new(lines.path(), "cube file");
    let mut names_line = 0;
    while lines.advance()? {
        if let Some(comment) = lines.text().trim_ascii_start().strip_prefix(b"#") {
            if let Some(names) = comment.trim_ascii_start().strip_prefix(b"columns:") {
                set.names.extend(String::from_utf8_lossy(names).split_whitespace().map(String::from));
                names_line = lines.number();
            }
            continue;
        }
        let Row { load, width } = parse_row(lines.text()).map_err(|offset| bad_bit(&lines, offset))?;
        if width > 0 {
            set.push_row(Test { line: lines.number(), load, ..Test::default() }, width)?;
        }
    }
    set.check_names(names_line)?;
    Ok(set)
}

pub fn bad_bit(lines: &Lines, offset: usize) -> Error {
    let found = String::from_utf8_lossy(&lines.text()[offset..]).chars().take(1).collect::<String>();
    let cure = "write a cube as 0, 1 and X (or x, - or N), and begin a comment with #";
    Error::new(format!("{} is not a bit of a cube", quoted(&found)), cure).at(lines.place(offset))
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

pub struct Row {
    pub load: Cube,
    pub width: usize,
}

/// The error is the offset of the first byte that has no place in a row.
pub fn parse_row(text: &[u8]) -> std::result::Result<Row, usize> {
    let mut cares = Vec::new();
    let mut column = 0;
    let mut at = 0;
    // Cubes are mostly don't-cares, so runs of the last letter seen for one are passed quickly.
    let mut dont_care = b'X';
    loop {
        let run = leading_run(&text[at..], dont_care);
        at += run;
        column += run;
        match text[at..] {
            [bit @ (b'0' | b'1'), ..] => {
                cares.push(Care::new(column, bit == b'1'));
                column += 1;
            }
            [letter @ (b'X' | b'x' | b'-' | b'N' | b'n'), ..] => {
                dont_care = letter;
                column += 1;
            }
            [b' ' | b'\t' | b'_', ..] => {}
            // A no-break space, as text copied from a page has.
            [0xc2, 0xa0, ..] => at += 1,
            [] | [b'#', ..] | [DOS_END_OF_FILE] => return Ok(Row { load: cares.into_iter().collect(), width: column }),
            _ => return Err(at),
        }
        at += 1;
    }
}

/// How many times `letter` begins `text`. It compares eight bytes at a time, and so may miss the last seven.
fn leading_run(text: &[u8], letter: u8) -> usize {
    let mut run = 0;
    while let Some(chunk) = text[run..].first_chunk() {
        let difference = u64::from_le_bytes(*chunk) ^ u64::from_le_bytes([letter; 8]);
        if difference != 0 {
            return run + difference.trailing_zeros() as usize / 8;
        }
        run += 8;
    }
    run
}
