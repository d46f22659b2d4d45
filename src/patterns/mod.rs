//! Test cubes, and the files that hold them.
//!
//! [`read`] tells a file's format from its content and gives a [`TestSet`]. A cube file and an Atalanta
//! file list their cubes as rows. STIL, FastScan ASCII and FAN `.pat` describe what a tester does, so
//! their readers pass each load, capture and unload to the [`recorder`], which makes cubes of them.
//! [`merge`] is static compaction: it joins compatible cubes into the [`Pattern`]s that are applied.

mod atalanta;
mod cube;
mod cube_file;
mod fan;
mod fastscan;
mod lexer;
mod merge;
mod pattern;
mod recorder;
mod stil;
mod test_set;
#[cfg(test)]
pub mod testing;

use std::path::Path;

pub use cube::{Care, Cube};
pub use cube_file::{header, push_row};
pub use merge::merge;
pub use pattern::Pattern;
pub use test_set::{Chain, Core, Frame, MAX_WIDTH, Test, TestSet};

use self::lexer::Lexer;
use crate::support::error::{Error, Place, Result};
use crate::support::text::Lines;

/// How a STIL or FastScan file can begin: with a comment, or with its first keyword.
const TOKEN_FORMAT_STARTS: [&[u8]; 5] = [b"//", b"/*", b"STIL", b"ASCII_PATTERN", b"SETUP"];

pub fn read(path: &Path) -> Result<TestSet> {
    let mut lines = Lines::open(path)?;
    while lines.advance()? && lines.text().trim_ascii().is_empty() {}
    let first = lines.text().trim_ascii().to_vec();
    let place = lines.place(0);
    lines.step_back();

    let set = if TOKEN_FORMAT_STARTS.iter().any(|start| first.starts_with(start)) {
        let mut lexer = Lexer::new(lines);
        match lexer.peek()?.map(|token| token.text.as_str()) {
            Some("STIL") => stil::read(lexer)?,
            Some("ASCII_PATTERN_FILE_VERSION" | "SETUP") => fastscan::read(lexer)?,
            _ => return Err(unknown_format(place)),
        }
    } else if first.starts_with(b"*") || atalanta::pattern_start(&first).is_some() {
        atalanta::read(lines)?
    } else if first.ends_with(b"|") && !first.starts_with(b"#") {
        fan::read(lines)?
    } else if cube_file::is_plausible(&first) {
        cube_file::read(lines)?
    } else {
        return Err(unknown_format(place));
    };
    if set.tests.is_empty() {
        let cure =
            "check that ATPG finished and wrote its scan patterns; a cube file has one cube a line, of 0, 1 and X";
        return Err(Error::new("the file holds no cubes", cure).in_file(path));
    }
    Ok(set)
}

fn unknown_format(place: Place) -> Error {
    let cure = "give STIL, FastScan ASCII, FAN .pat, Atalanta .test or a cube file; \
                for WGL or a binary format, have the ATPG tool write STIL";
    Error::new("this is no pattern format that scanpress knows", cure).at(place)
}
