//! The cube file: one cube a line, of `0`, `1` and `X`.

use super::test_set::{Test, TestSet};
use super::{Care, Cube};
use crate::error::{Error, Place, Result, quoted};
use crate::text::Lines;

pub fn read(mut lines: Lines) -> Result<TestSet> {
    let mut set = TestSet::new(lines.path());
    let mut names_line = 0;
    while lines.advance()? {
        if let Some(comment) = lines.text().trim_ascii_start().strip_prefix(b"#") {
            if let Some(names) = comment.trim_ascii_start().strip_prefix(b"columns:") {
                set.names.extend(String::from_utf8_lossy(names).split_whitespace().map(String::from));
                names_line = lines.number();
            }
            continue;
        }
        let (load, width) = parse_row(lines.text()).map_err(|offset| {
            let found = String::from_utf8_lossy(&lines.text()[offset..]).chars().take(1).collect::<String>();
            let cure = "write a cube as 0, 1 and X (or x, - or N), and begin a comment with #";
            Error::new(format!("{} is not a bit of a cube", quoted(&found)), cure).at(lines.place(offset))
        })?;
        match set.tests.first() {
            _ if width == 0 => continue,
            None => set.width = width,
            Some(first) if width != set.width => {
                let cause = format!("this cube has {width} bits, but the one on line {} has {}", first.line, set.width);
                let cure = "give every cube a bit for each cell; if this is the last line, the file may be cut short";
                return Err(Error::new(cause, cure).at(Place::line(&set.path, lines.number())));
            }
            Some(_) => {}
        }
        set.push(Test { line: lines.number(), load, ..Test::default() })?;
    }
    if set.tests.is_empty() {
        return Err(Error::new("the file holds no cubes", "give one cube a line, of 0, 1 and X").in_file(&set.path));
    }
    if ![0, set.width].contains(&set.names.len()) {
        let cause = format!("this line names {} columns, but the cubes have {}", set.names.len(), set.width);
        return Err(Error::new(cause, "name every column, or remove the line").at(Place::line(&set.path, names_line)));
    }
    Ok(set)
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
