//! Splits STIL and FastScan ASCII into tokens, as a stream. The two share their comments and quotes.

use std::path::Path;

use crate::support::error::{Error, Place, Result};
use crate::support::text::Lines;

/// The limit on one token, and on the data of one assignment.
const MAX_TOKEN_BYTES: usize = 64 << 20;
const SYMBOLS: &[u8] = b"{};=:!,";
/// Ctrl-Z, with which some DOS tools end a file.
pub const DOS_END_OF_FILE: u8 = 0x1a;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Word,
    /// In double quotes.
    Name,
    /// In single quotes.
    Expression,
    /// Between `{*` and `*}`.
    Annotation,
    Symbol,
}

#[derive(Debug, Clone)]
pub struct Token {
    pub kind: Kind,
    pub text: String,
    pub line: usize,
}

impl Token {
    /// Whether it is this keyword or symbol, unquoted.
    pub fn is(&self, text: &str) -> bool {
        matches!(self.kind, Kind::Word | Kind::Symbol) && self.text == text
    }
}

pub struct Lexer {
    lines: Lines,
    /// The offset in the current line.
    at: usize,
    peeked: Option<Token>,
}

impl Lexer {
    pub fn new(lines: Lines) -> Self {
        Self { at: lines.text().len(), lines, peeked: None }
    }

    pub fn path(&self) -> &Path {
        self.lines.path()
    }

    pub fn place(&self) -> Place {
        self.lines.place(self.at)
    }

    /// The error for a file that ends within `what`, which began on `line`.
    pub fn cut_short(&self, what: &str, line: usize) -> Error {
        let cure = "the file is cut short or a closing mark is missing; write it again from the ATPG tool";
        Error::new(format!("{what} begins here and is never closed"), cure).at(Place::line(self.path(), line))
    }

    fn rest(&self) -> &[u8] {
        &self.lines.text()[self.at..]
    }

    fn next_line(&mut self) -> Result<bool> {
        self.at = 0;
        self.lines.advance()
    }

    /// Passes white space and comments; false at the end of the file.
    fn skip_blanks(&mut self) -> Result<bool> {
        loop {
            self.at += self.rest().len() - self.rest().trim_ascii_start().len();
            match self.rest() {
                [] | [b'/', b'/', ..] | [DOS_END_OF_FILE] => {
                    if !self.next_line()? {
                        return Ok(false);
                    }
                }
                [b'/', b'*', ..] => {
                    self.enclosed(2, b"*/", "a comment")?;
                }
                _ => return Ok(true),
            }
        }
    }

    /// The text after an opening mark of `skip` bytes, up to `close`.
    fn enclosed(&mut self, skip: usize, close: &[u8], what: &str) -> Result<String> {
        let line = self.lines.number();
        let mut text = Vec::new();
        self.at += skip;
        loop {
            if let Some(length) = memchr::memmem::find(self.rest(), close) {
                text.extend_from_slice(&self.rest()[..length]);
                self.at += length + close.len();
                return Ok(String::from_utf8_lossy(&text).into());
            }
            text.extend_from_slice(self.rest());
            text.push(b'\n');
            if text.len() > MAX_TOKEN_BYTES || !self.next_line()? {
                return Err(self.cut_short(what, line));
            }
        }
    }

    pub fn peek(&mut self) -> Result<Option<&Token>> {
        self.peeked = self.next()?;
        Ok(self.peeked.as_ref())
    }

    pub fn next(&mut self) -> Result<Option<Token>> {
        if self.peeked.is_some() {
            return Ok(self.peeked.take());
        }
        if !self.skip_blanks()? {
            return Ok(None);
        }
        let line = self.lines.number();
        let (kind, text) = match self.rest() {
            [b'"', ..] => (Kind::Name, self.quoted_name()?),
            [b'\'', ..] => (Kind::Expression, self.enclosed(1, b"'", "an expression")?),
            [b'{', b'*', ..] => (Kind::Annotation, self.enclosed(2, b"*}", "an annotation")?),
            &[symbol, ..] if SYMBOLS.contains(&symbol) => {
                self.at += 1;
                (Kind::Symbol, char::from(symbol).into())
            }
            _ => (Kind::Word, self.word()),
        };
        Ok(Some(Token { kind, text, line }))
    }

    /// A name in double quotes, with the index of a bus if one follows.
    fn quoted_name(&mut self) -> Result<String> {
        let mut name = self.enclosed(1, b"\"", "a quotation")?;
        if self.rest().starts_with(b"[") {
            name += &self.word();
        }
        Ok(name)
    }

    /// Takes at least one byte, and goes on to white space, a comment or a byte that `ends` it.
    fn take_until(&mut self, ends: impl Fn(u8) -> bool) -> &[u8] {
        let rest = self.rest();
        let stops = |at: usize| {
            rest[at].is_ascii_whitespace() || ends(rest[at]) || matches!(rest[at..], [b'/', b'/' | b'*', ..])
        };
        let length = (1..rest.len()).find(|&at| stops(at)).unwrap_or(rest.len());
        self.at += length;
        &self.lines.text()[self.at - length..self.at]
    }

    fn word(&mut self) -> String {
        let bytes = self.take_until(|byte| SYMBOLS.contains(&byte) || b"\"'".contains(&byte));
        String::from_utf8_lossy(bytes).into()
    }

    /// STIL's vector data, up to but not including its `;`, with one space between its parts. Gives
    /// none if a quotation comes next.
    pub fn data(&mut self) -> Result<Option<Vec<u8>>> {
        let line = self.lines.number();
        let mut data = Vec::new();
        while self.skip_blanks()? && data.len() <= MAX_TOKEN_BYTES {
            match self.rest()[0] {
                b'\'' | b'"' if data.is_empty() => return Ok(None),
                b';' | b'{' | b'}' => return Ok(Some(data)),
                _ => {
                    data.extend_from_slice(self.take_until(|byte| b";{}".contains(&byte)));
                    data.push(b' ');
                }
            }
        }
        Err(self.cut_short("an assignment", line))
    }
}
