//! Opens users' text files, however they were saved: gzipped or not, UTF-8 or UTF-16, with or
//! without a byte-order mark, and with any line ending. Every reader starts here.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::bufread::MultiGzDecoder;

use crate::support::error::{Error, Place, Result};
use crate::support::packing::{self, GZIP_MAGIC};

/// A file with no line endings is refused before it fills the memory.
const MAX_LINE_BYTES: usize = 64 << 20;
/// Cube files are large, so they are read in large pieces.
const BUFFER_BYTES: usize = 256 << 10;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
/// Text that was copied from a page has these.
const NO_BREAK_SPACE: &[u8] = "\u{a0}".as_bytes();
const ESCAPE: u8 = 0x1b;
/// Ctrl-Z, with which some DOS tools end a file.
const DOS_END_OF_FILE: u8 = 0x1a;

/// A file's lines, read as a stream.
pub struct Lines {
    path: PathBuf,
    reader: Box<dyn BufRead>,
    text: Vec<u8>,
    number: usize,
    /// The last line ended in CR, so an LF that comes next is part of that ending.
    after_carriage_return: bool,
    /// The next `advance` stays on the current line.
    repeat: bool,
    is_plain: bool,
}

impl Lines {
    pub fn open(path: &Path) -> Result<Self> {
        super::inputs::note(path);
        let unreadable = |error| Error::read(path, &error);
        let mut bytes = unzip(path).map_err(unreadable)?;
        if let Some(error) = packing::refusal(bytes.fill_buf().map_err(unreadable)?) {
            return Err(error.in_file(path));
        }
        let reader = decode(bytes).map_err(unreadable)?;
        Ok(Self {
            path: path.to_owned(),
            reader,
            text: Vec::new(),
            number: 0,
            after_carriage_return: false,
            repeat: false,
            is_plain: false,
        })
    }

    /// Undoes what copying from a page or a terminal adds: no-break spaces and colour codes.
    pub fn plain(self) -> Self {
        Self { is_plain: true, ..self }
    }

    /// Moves to the next line; false at the end of the file.
    pub fn advance(&mut self) -> Result<bool> {
        if std::mem::take(&mut self.repeat) {
            return Ok(true);
        }
        let has_line = self.read_line()?;
        // Files that were joined have a mark where each began.
        if self.text.starts_with(BYTE_ORDER_MARK) {
            self.text.drain(..BYTE_ORDER_MARK.len());
        }
        if self.text.last() == Some(&DOS_END_OF_FILE) {
            self.text.pop();
        }
        if self.is_plain && memchr::memchr(NO_BREAK_SPACE[0], &self.text).is_some() {
            self.text = String::from_utf8_lossy(&self.text).replace('\u{a0}', " ").into_bytes();
        }
        if self.is_plain && memchr::memchr(ESCAPE, &self.text).is_some() {
            self.text = without_colours(&self.text);
        }
        Ok(has_line)
    }

    fn read_line(&mut self) -> Result<bool> {
        self.text.clear();
        loop {
            let buffer = self.reader.fill_buf().map_err(|error| Error::read(&self.path, &error))?;
            if buffer.is_empty() {
                // The last line may lack its ending.
                let has_line = !self.text.is_empty();
                if has_line {
                    self.number += 1;
                }
                return Ok(has_line);
            }
            if std::mem::take(&mut self.after_carriage_return) && buffer[0] == b'\n' {
                self.reader.consume(1);
                continue;
            }
            let end = memchr::memchr2(b'\n', b'\r', buffer);
            self.text.extend_from_slice(&buffer[..end.unwrap_or(buffer.len())]);
            self.after_carriage_return = end.is_some_and(|at| buffer[at] == b'\r');
            let used = end.map_or(buffer.len(), |at| at + 1);
            self.reader.consume(used);
            if self.text.len() > MAX_LINE_BYTES {
                let cause = format!("the line is longer than the limit of {} MiB", MAX_LINE_BYTES >> 20);
                let error = Error::new(cause, "check that this is the text file you meant");
                return Err(error.at(Place::line(&self.path, self.number + 1)));
            }
            if end.is_some() {
                self.number += 1;
                return Ok(true);
            }
        }
    }

    /// Makes the next `advance` stay on the current line, for a reader to start from it.
    pub fn step_back(&mut self) {
        self.repeat = true;
    }

    /// The current line, without its ending.
    pub fn text(&self) -> &[u8] {
        &self.text
    }

    /// The current line's number, from 1.
    pub fn number(&self) -> usize {
        self.number
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The byte at `offset` of the current line.
    pub fn place(&self, offset: usize) -> Place {
        Place::within_line(&self.path, self.number.max(1), &self.text, offset)
    }
}

/// Reads a whole file, with `\n` for every line ending.
pub fn read_to_string(path: &Path, max_mebibytes: usize) -> Result<String> {
    let mut lines = Lines::open(path)?;
    let mut text = String::new();
    while lines.advance()? {
        text.push_str(&String::from_utf8_lossy(lines.text()));
        text.push('\n');
        if text.len() > max_mebibytes << 20 {
            let cause = format!("the file is larger than the limit of {max_mebibytes} MiB for its kind");
            return Err(Error::new(cause, "check that this is the file you meant").in_file(path));
        }
    }
    Ok(text)
}

/// A colour code is an escape, `[`, numbers with `;` between them, and `m`.
fn without_colours(line: &[u8]) -> Vec<u8> {
    let mut pieces = line.split(|&byte| byte == ESCAPE);
    let mut plain = pieces.next().unwrap_or_default().to_vec();
    for piece in pieces {
        let numbers = piece.iter().skip(1).take_while(|byte| byte.is_ascii_digit() || **byte == b';').count();
        if piece.starts_with(b"[") && piece.get(1 + numbers) == Some(&b'm') {
            plain.extend_from_slice(&piece[numbers + 2..]);
        } else {
            plain.push(ESCAPE);
            plain.extend_from_slice(piece);
        }
    }
    plain
}

fn buffered(reader: impl Read + 'static) -> Box<dyn BufRead> {
    Box::new(BufReader::with_capacity(BUFFER_BYTES, reader))
}

fn unzip(path: &Path) -> io::Result<Box<dyn BufRead>> {
    let mut reader = buffered(File::open(path)?);
    let is_gzipped = reader.fill_buf()?.starts_with(&GZIP_MAGIC);
    Ok(if is_gzipped { buffered(MultiGzDecoder::new(reader)) } else { reader })
}

fn decode(mut reader: Box<dyn BufRead>) -> io::Result<Box<dyn BufRead>> {
    // Every format here begins with an ASCII character, so a zero byte gives away unmarked UTF-16.
    let utf16 = match *reader.fill_buf()? {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => UTF_16LE,
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => UTF_16BE,
        _ => return Ok(reader),
    };
    Ok(buffered(DecodeReaderBytesBuilder::new().encoding(Some(utf16)).strip_bom(true).build(reader)))
}
