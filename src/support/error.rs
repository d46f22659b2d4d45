//! The one error type: a cause, a cure, and the place in the user's files that it concerns.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

pub type Result<T> = std::result::Result<T, Error>;

/// Characters of the offending line shown on each side of the caret.
const EXCERPT_REACH: usize = 48;
/// Characters of a user's text that a message quotes, so that it stays about a line long.
const MAX_QUOTED: usize = 60;

#[derive(Debug, Clone)]
pub struct Error {
    /// Boxed, so that a `Result` stays small.
    details: Box<Details>,
}

#[derive(Debug, Clone)]
struct Details {
    cause: String,
    cure: String,
    place: Option<Place>,
    /// The dotted spec key at fault, for whoever holds the spec to turn into a place.
    key: Option<String>,
    failed_check: bool,
}

impl Error {
    /// Bad input or usage.
    pub fn new(cause: impl Into<String>, cure: impl Into<String>) -> Self {
        let details = Details { cause: cause.into(), cure: cure.into(), place: None, key: None, failed_check: false };
        Self { details: Box::new(details) }
    }

    /// A check that ran and failed.
    pub fn failed_check(cause: impl Into<String>, cure: impl Into<String>) -> Self {
        let mut error = Self::new(cause, cure);
        error.details.failed_check = true;
        error
    }

    pub fn read(path: &Path, error: &io::Error) -> Self {
        let cure = match error.kind() {
            io::ErrorKind::NotFound => "check the path; paths in a spec are relative to the spec",
            io::ErrorKind::UnexpectedEof | io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => {
                "the file is damaged or cut short; copy it again from its source"
            }
            _ => "name a file that you may read",
        };
        Self::new(format!("cannot read the file: {error}"), cure).in_file(path)
    }

    pub fn write(path: &Path, error: &io::Error) -> Self {
        Self::new(format!("cannot write here: {error}"), "name a place that you may write to and that has room")
            .in_file(path)
    }

    /// Places the error, unless it has a place already.
    pub fn at(mut self, place: Place) -> Self {
        self.details.place.get_or_insert(place);
        self
    }

    pub fn moved_to(mut self, place: Place) -> Self {
        self.details.place = Some(place);
        self
    }

    pub fn in_file(self, file: &Path) -> Self {
        self.at(Place { file: file.to_owned(), line: None, excerpt: None })
    }

    /// Blames a spec key such as `scan.chains`.
    pub fn on_key(mut self, key: impl Into<String>) -> Self {
        self.details.key.get_or_insert(key.into());
        self
    }

    /// Blames `to` in place of `from`.
    pub fn rekeyed(mut self, from: &str, to: String) -> Self {
        if self.key() == Some(from) {
            self.details.key = Some(to);
        }
        self
    }

    pub fn key(&self) -> Option<&str> {
        self.details.key.as_deref()
    }

    /// 1 for a check that failed, and 2 for bad input.
    pub fn exit_status(&self) -> u8 {
        if self.details.failed_check { 1 } else { 2 }
    }
}

/// Returns an [`Error`] from the enclosing function unless the condition holds. Cause and cure are
/// format strings; the optional first one names the spec key at fault.
macro_rules! require {
    ($condition:expr, $cause:literal, $cure:literal $(,)?) => {
        if !$condition {
            return Err($crate::support::error::Error::new(format!($cause), format!($cure)));
        }
    };
    ($condition:expr, $key:expr, $cause:literal, $cure:literal $(,)?) => {
        if !$condition {
            return Err($crate::support::error::Error::new(format!($cause), format!($cure)).on_key($key));
        }
    };
}
pub(crate) use require;

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "error: {}", printable(&self.details.cause))?;
        if let Some(place) = &self.details.place {
            write!(f, "{place}")?;
        }
        write!(f, " help: {}", printable(&self.details.cure))
    }
}

impl std::error::Error for Error {}

#[derive(Debug, Clone)]
pub struct Place {
    file: PathBuf,
    line: Option<usize>,
    excerpt: Option<Excerpt>,
}

#[derive(Debug, Clone)]
struct Excerpt {
    column: usize,
    before: String,
    from_caret: String,
}

impl Place {
    /// A whole line, counted from 1.
    pub fn line(file: &Path, line: usize) -> Self {
        Self { file: file.to_owned(), line: Some(line), excerpt: None }
    }

    /// The byte at `offset` of the line whose content is `text`.
    pub fn within_line(file: &Path, line: usize, text: &[u8], offset: usize) -> Self {
        let (before, after) = text.split_at(offset.min(text.len()));
        let before = String::from_utf8_lossy(before);
        let column = before.chars().count();
        let excerpt = Excerpt {
            column: column + 1,
            before: before.chars().skip(column.saturating_sub(EXCERPT_REACH)).collect(),
            from_caret: String::from_utf8_lossy(after).chars().take(EXCERPT_REACH).collect(),
        };
        Self { excerpt: Some(excerpt), ..Self::line(file, line) }
    }

    /// The byte at `offset` of a file held whole in `text`.
    pub fn within_text(file: &Path, text: &str, offset: usize) -> Self {
        let before = &text.as_bytes()[..offset.min(text.len())];
        let start = memchr::memrchr(b'\n', before).map_or(0, |at| at + 1);
        let line = text[start..].lines().next().unwrap_or("");
        let number = memchr::memchr_iter(b'\n', before).count() + 1;
        Self::within_line(file, number, line.as_bytes(), before.len() - start)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "  --> {}", one_line(&self.file.to_string_lossy()))?;
        match (self.line, &self.excerpt) {
            (Some(line), Some(Excerpt { column, before, from_caret })) => {
                writeln!(f, ":{line}:{column}")?;
                writeln!(f, "    | {}{}", one_line(before), one_line(from_caret).trim_end())?;
                writeln!(f, "    | {}^", " ".repeat(before.chars().count()))
            }
            (Some(line), None) => writeln!(f, ":{line}"),
            (None, _) => writeln!(f),
        }
    }
}

/// Keeps a file's control characters from reaching the terminal.
fn printable(text: &str) -> String {
    text.split('\n').map(one_line).collect::<Vec<_>>().join("\n")
}

fn one_line(text: &str) -> String {
    let shown = |c: char| match c {
        '\t' => ' ',
        c if c.is_control() => '\u{fffd}',
        c => c,
    };
    text.chars().map(shown).collect()
}

/// Users' text inside a message: quoted, and cut if long.
pub fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(MAX_QUOTED).collect();
    format!("`{}{}`", one_line(&shown), if shown.len() < text.len() { "…" } else { "" })
}
