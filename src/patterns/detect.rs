//! Tells the format of a pattern file from how it begins, past any comments and a title.

use super::column_names::ColumnNames;
use super::cube_file::HeldLine;
use super::lexer::Lexer;
use super::row::{self, Label};
use super::test_set::TestSet;
use super::{atalanta, cube_file, fan, fastscan, stil};
use crate::support::error::{Error, Place, Result, quoted};
use crate::support::text::Lines;

/// A title, a date and a table's header. A file with more text than that is of some other kind.
const MAX_TITLE_LINES: usize = 3;
/// The letters that some tool or other writes for a value. A line with no other letter is data.
const VALUE_LETTERS: &str = "XNZHLUDxnzhlud";
/// A title may hold a number such as 10, but no longer word of bits.
const MAX_BITS_IN_TITLE: usize = 2;

enum Format {
    /// STIL or FastScan ASCII, which share their tokens.
    Tokens,
    Atalanta,
    Fan,
    Cubes,
}

pub fn read(mut lines: Lines) -> Result<TestSet> {
    let path = lines.path().to_owned();
    let mut names = ColumnNames::default();
    let mut titles: Vec<HeldLine> = Vec::new();
    let format = loop {
        let has_line = lines.advance()?;
        if has_line && (names.take_comment(&lines)? || row::is_empty(lines.text())) {
            continue;
        }
        let line = lines.text().trim_ascii();
        match format_of(line) {
            Some(format) if has_line || titles.is_empty() => break format,
            Some(_) => {
                let error = Error::new("the file has text, and no patterns after it", FORMATS);
                return Err(error.at(titles[0].place(&path)));
            }
            None if titles.len() < MAX_TITLE_LINES && !line.contains(&0) => titles.push(HeldLine::current(&lines)),
            None => return Err(unknown_format(titles.first().map_or(lines.place(0), |title| title.place(&path)))),
        }
    };
    let place = lines.place(0);
    lines.step_back();

    let mut set = match format {
        Format::Tokens => read_tokens(Lexer::new(lines), place)?,
        Format::Atalanta => atalanta::read(lines)?,
        Format::Fan => fan::read(lines)?,
        Format::Cubes => cube_file::read(lines, names, &mut titles)?,
    };
    for HeldLine { number, text } in titles {
        let title = quoted(String::from_utf8_lossy(&text).trim());
        set.warnings.push(format!(
            "line {number}, {title}, was taken for a title and passed over; \
             in a cube file, begin a title with `#`, and the columns' names with `# columns:`"
        ));
    }
    Ok(set)
}

/// None for a line of other text.
fn format_of(line: &[u8]) -> Option<Format> {
    if begins_tokens(line) {
        Some(Format::Tokens)
    } else if atalanta::begins(line) {
        Some(Format::Atalanta)
    } else if line.ends_with(b"|") {
        Some(Format::Fan)
    } else if is_text(line) {
        None
    } else {
        Some(Format::Cubes)
    }
}

/// Whether a line begins with a comment in `/*`, or with the first keyword of STIL or of FastScan.
fn begins_tokens(line: &[u8]) -> bool {
    let length = line.iter().take_while(|byte| byte.is_ascii_alphabetic() || **byte == b'_').count();
    let (word, rest) = line.split_at(length);
    let is_keyword = word.eq_ignore_ascii_case(b"STIL") || fastscan::is_first_keyword(word);
    let is_prose = rest.trim_ascii_start().first().is_some_and(u8::is_ascii_alphabetic);
    line.starts_with(b"/*") || is_keyword && !is_prose
}

/// Whether a line cannot be a row, not even a damaged one or one with a remark.
fn is_text(line: &[u8]) -> bool {
    let is_row = |text: &[u8]| row::parse(text).is_ok_and(|row| row.width > 0);
    let has_bits =
        |word: &[u8]| is_row(word) && word.len() > MAX_BITS_IN_TITLE && word.iter().any(|&byte| byte != b'-');
    let after_label = Label::marked(line).map_or(line, |label| &line[label.end..]);
    if row::is_plausible(after_label) || row::groups(after_label).next().is_some_and(is_row) {
        return false;
    }
    let has_prose = String::from_utf8_lossy(line).contains(|c: char| !c.is_ascii_digit() && !VALUE_LETTERS.contains(c));
    has_prose && !row::groups(line).any(has_bits)
}

fn read_tokens(mut lexer: Lexer, place: Place) -> Result<TestSet> {
    match lexer.peek()?.map(|token| token.text.as_str()) {
        Some("STIL") => stil::read(lexer),
        Some(word) if fastscan::is_first_keyword(word.as_bytes()) => fastscan::read(lexer),
        Some(word) if word.eq_ignore_ascii_case("STIL") => {
            let cause = format!("{} is in the wrong case, and STIL's keywords depend on theirs", quoted(word));
            Err(Error::new(cause, "write `STIL`, and the other keywords as the ATPG tool did").at(lexer.place()))
        }
        Some(word) => {
            let cause =
                format!("after its comments the file begins with {}, which begins no pattern format", quoted(word));
            Err(Error::new(cause, FORMATS).at(lexer.place()))
        }
        None => Err(unknown_format(place)),
    }
}

const FORMATS: &str = "give STIL, FastScan ASCII, FAN .pat, Atalanta .test or a cube file; \
                       for WGL or a binary format, have the ATPG tool write STIL";

fn unknown_format(place: Place) -> Error {
    Error::new("this is no pattern format that scanpress knows", FORMATS).at(place)
}
