//! One row of `0`, `1` and `X`, and the number before it, as cube files and Atalanta's files have them.

use super::{Care, Cube};
use crate::support::error::{Error, quoted};

/// What a spreadsheet puts between cells, beside tabs.
pub const DELIMITERS: [u8; 2] = [b',', b';'];
/// Longer than `pattern 1000000:` with any indent. A row may be megabytes long, and only its start is searched.
const MAX_LABEL_BYTES: usize = 64;
/// More digits than a count of rows has.
const MAX_NUMBER_DIGITS: usize = 9;

pub struct Row {
    pub load: Cube,
    pub width: usize,
}

/// The number before a row.
pub struct Label {
    pub number: u64,
    /// The offset of what follows it.
    pub end: usize,
}

impl Label {
    /// `7:`, `7)` or `7. `, perhaps after a word such as `test` or `p`.
    pub fn marked(line: &[u8]) -> Option<Self> {
        let mark = line.iter().take(MAX_LABEL_BYTES).position(|byte| b":).".contains(byte))?;
        if line[mark] == b'.' && !line.get(mark + 1)?.is_ascii_whitespace() {
            return None;
        }
        let label = line[..mark].trim_ascii();
        let word = label.iter().take_while(|byte| byte.is_ascii_alphabetic() || b" \t_(".contains(byte)).count();
        let begins_with_bits = word > 0 && label[..word].iter().all(|byte| b"XxNn_ \t".contains(byte));
        if begins_with_bits {
            return None;
        }
        Some(Self { number: number(&label[word..])?, end: mark + 1 })
    }

    /// Digits, and then a space or a delimiter.
    pub fn bare(line: &[u8]) -> Option<Self> {
        let start = line.len() - line.trim_ascii_start().len();
        let end = start + line[start..].iter().take(MAX_LABEL_BYTES).position(is_separator)?;
        if is_empty(&line[end..]) {
            return None;
        }
        Some(Self { number: number(&line[start..end])?, end: end + 1 })
    }
}

fn number(digits: &[u8]) -> Option<u64> {
    if digits.len() > MAX_NUMBER_DIGITS || !digits.iter().all(u8::is_ascii_digit) {
        return None;
    }
    str::from_utf8(digits).ok()?.parse().ok()
}

fn is_separator(byte: &u8) -> bool {
    byte.is_ascii_whitespace() || DELIMITERS.contains(byte)
}

/// Whether a line has nothing but separators and a comment, as a spreadsheet's empty row does.
pub fn is_empty(line: &[u8]) -> bool {
    let filler = line.iter().take_while(|byte| is_separator(byte) || b"_\"".contains(byte)).count();
    matches!(line[filler..], [] | [b'#', ..] | [b'/', b'/', ..])
}

/// What stands between the separators, up to any comment.
pub fn groups(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(is_separator).filter(|group| !group.is_empty()).take_while(|group| !is_empty(group))
}

pub fn has_two_groups(line: &[u8]) -> bool {
    groups(line).take(3).count() == 2
}

/// Whether a line is meant as a row, if perhaps a faulty one.
pub fn is_plausible(line: &[u8]) -> bool {
    let bits = line.iter().filter(|byte| b"012XxZz-N_".contains(byte)).count();
    let printed = line.iter().filter(|byte| !is_separator(byte) && **byte != b'"').count();
    2 * bits >= printed
}

/// The error is the offset of the first byte that has no place in a row.
pub fn parse(text: &[u8]) -> Result<Row, usize> {
    let mut cares = Vec::new();
    let mut column = 0;
    let mut at = 0;
    // Cubes are mostly don't-cares, so runs of the last letter seen for one are passed quickly.
    let mut dont_care = b'X';
    let mut column_at_delimiter = 0;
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
            [b' ' | b'\t' | b'_' | b'"', ..] => {}
            [b',' | b';', ..] if column > column_at_delimiter => column_at_delimiter = column,
            // An empty cell before a bit may stand for a don't-care, or for nothing.
            _ if is_empty(&text[at..]) => return Ok(Row { load: cares.into_iter().collect(), width: column }),
            _ => return Err(at),
        }
        at += 1;
    }
}

/// Why [`parse`] stopped at `offset` of this line.
pub fn flaw(line: &[u8], offset: usize) -> Error {
    let found: String = String::from_utf8_lossy(&line[offset..]).chars().take(1).collect();
    let cure = match line[offset] {
        b',' | b';' => return Error::new("a cell of this row is empty", "write X for a don't-care"),
        b'`' if line[offset..].starts_with(b"```") => {
            return Error::new("this line is the fence of a Markdown block", "remove both fences");
        }
        b'2' => "if it stands for a don't-care, write X in its place; if it numbers the row, put `:` after the number",
        b'3'..=b'9' => "write a cube in binary, as 0, 1 and X; if this numbers the row, put `:` after the number",
        _ if line[..offset].iter().any(|byte| DELIMITERS.contains(byte)) => {
            "keep only columns of 0, 1 and X in the table, or begin a remark with #"
        }
        _ => "write a cube as 0, 1 and X (or x, - or N), and begin a comment with #",
    };
    let is_unseen = found.contains(|letter: char| !letter.is_ascii_graphic() && !letter.is_alphanumeric());
    let shown = if is_unseen { format!("the character {}", found.escape_unicode()) } else { quoted(&found) };
    Error::new(format!("{shown} is not a bit of a cube"), cure)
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
