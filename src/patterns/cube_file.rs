//! The cube file: one cube a line, of `0`, `1` and `X`.

use super::test_set::{Test, TestSet};
use super::{Care, Cube};
use crate::support::error::{Error, Result, quoted};
use crate::support::text::Lines;

/// Whether a file that begins with this line is meant as a cube file, if perhaps a faulty one.
pub fn is_plausible(line: &[u8]) -> bool {
    line.starts_with(b"#")
        || 2 * line.iter().filter(|byte| b"01Xx-N_".contains(byte)).count()
            >= line.iter().filter(|byte| !byte.is_ascii_whitespace()).count()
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
        let (load, width) = parse_row(lines.text()).map_err(|offset| bad_bit(&lines, offset))?;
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
    let names: Vec<String> = names
        .iter()
        .map(|name| {
            if name.is_empty() { "_".into() } else { name.replace(|c: char| c.is_whitespace() || c.is_control(), "_") }
        })
        .collect();
    if names.is_empty() { String::new() } else { format!("# columns: {}\n", names.join(" ")) }
}

pub fn push_row(line: &mut Vec<u8>, cube: &Cube, width: usize) {
    let start = line.len();
    line.resize(start + width, b'X');
    cube.iter().for_each(|care| line[start + care.column()] = b'0' + u8::from(care.value()));
    line.push(b'\n');
}

/// A row's cube and width, or the offset of the first byte that has no place in it.
pub fn parse_row(text: &[u8]) -> std::result::Result<(Cube, usize), usize> {
    let (mut cares, mut column, mut at) = (Vec::new(), 0, 0);
    // Cubes are mostly don't-cares, so runs of the last one seen are passed eight at a time.
    let mut blank = b'X';
    loop {
        while let Some(chunk) = text[at..].first_chunk() {
            let run = (u64::from_le_bytes(*chunk) ^ u64::from_le_bytes([blank; 8])).trailing_zeros() as usize / 8;
            if run < 8 {
                (at, column) = (at + run, column + run);
                break;
            }
            (at, column) = (at + 8, column + 8);
        }
        match text[at..] {
            [bit @ (b'0' | b'1'), ..] => {
                cares.push(Care::new(column, bit == b'1'));
                column += 1;
            }
            [letter @ (b'X' | b'x' | b'-' | b'N' | b'n'), ..] => (blank, column) = (letter, column + 1),
            [b' ' | b'\t' | b'_', ..] => {}
            // A no-break space, as text copied from a page has.
            [0xc2, 0xa0, ..] => at += 1,
            [] | [b'#', ..] | [0x1a] => return Ok((cares.into_iter().collect(), column)),
            _ => return Err(at),
        }
        at += 1;
    }
}
