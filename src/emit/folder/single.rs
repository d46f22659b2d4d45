//! One file that the user named as an output.
//!
//! A pipe or a device is written into. A plain file is replaced in one step, and unasked only if it is an earlier
//! output of the same kind. Such a file has no manifest, so its checksum is kept in an extended attribute, where the
//! file system has those.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use super::manifest::checksum;
use super::{Destination, Move, Sink, Staging, move_all};
use crate::support::error::{Error, Result};
use crate::support::{cleanup, inputs};

/// The names of the standard streams, which may stand for a plain file that the shell has opened.
const STANDARD_OUTPUT: [&str; 3] = ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"];
const OPEN_STREAMS: [&str; 4] = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"];
/// How far into a file its [`FileKind::Marked`] text is looked for.
const HEAD_BYTES: u64 = 1024;
#[cfg(target_os = "linux")]
const ATTRIBUTE: &str = "user.scanpress.checksum";

/// How to tell an earlier output from an unrelated file.
#[derive(Clone, Copy)]
pub enum FileKind {
    /// Rows of `0`, `1` and `X`, after any names, and nothing else.
    Cubes,
    /// It has this text near its start.
    Marked(&'static str),
    /// A file that is meant to be edited, and so is never replaced unasked.
    Editable,
}

pub struct OutputFile {
    path: PathBuf,
    kind: FileKind,
    force: bool,
}

impl OutputFile {
    /// Refuses now what can be refused before the work is done. `sources` are inputs that may not have been read yet.
    pub fn new(path: &Path, kind: FileKind, force: bool, sources: &[&Path]) -> Result<Self> {
        for source in sources {
            inputs::note(source);
        }
        let file = Self { path: path.to_owned(), kind, force };
        file.check()?;
        Ok(file)
    }

    pub fn is_standard_output(&self) -> bool {
        STANDARD_OUTPUT.iter().any(|name| self.path == Path::new(name))
    }

    fn is_stream(&self) -> bool {
        OPEN_STREAMS.iter().any(|name| self.path.starts_with(name))
            || self.path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir())
    }

    fn check(&self) -> Result<()> {
        let path = &self.path;
        let Ok(found) = path.metadata() else { return Ok(()) };
        let cure = "name another file, or pass `--force` to replace it";
        let error = if found.is_dir() {
            Error::new("this is a folder, not a file", "name a file for the output")
        } else if found.is_file() && inputs::contains(path) {
            Error::new("the output would replace an input", "name another file for the output")
        } else if self.force || self.is_stream() || found.len() == 0 {
            return Ok(());
        } else if !self.kind.fits(path) {
            Error::new("this file exists already, and may hold work of yours", cure)
        } else if recorded_checksum(path).is_some_and(|sum| Some(sum) != checksum(path)) {
            Error::new("this file was edited after scanpress wrote it", cure)
        } else {
            return Ok(());
        };
        Err(error.in_file(path))
    }

    pub fn write(&self, write: impl FnOnce(&mut Sink) -> Result<()>) -> Result<()> {
        self.check()?;
        let fill = |file: std::io::Result<File>| {
            let mut sink = Sink::new(&self.path, file)?;
            write(&mut sink)?;
            sink.finish()
        };
        if self.is_stream() {
            return fill(File::options().append(true).open(&self.path));
        }
        // A link stays, and the file that it leads to is replaced.
        let path = self.path.canonicalize().unwrap_or_else(|_| self.path.clone());
        let staging = Staging::new(&Destination::new(path.parent().unwrap_or(Path::new("")), false))?;
        let staged = staging.staged("file");
        fill(File::create(&staged))?;
        record_checksum(&staged);
        cleanup::uninterrupted(|| move_all(&[Move { from: staged, to: path }]))
    }
}

impl FileKind {
    fn fits(self, path: &Path) -> bool {
        let Ok(file) = File::open(path) else { return false };
        match self {
            Self::Cubes => is_plain_cube_file(BufReader::new(file)).unwrap_or(false),
            Self::Marked(mark) => {
                let mut head = Vec::new();
                file.take(HEAD_BYTES).read_to_end(&mut head).is_ok() && String::from_utf8_lossy(&head).contains(mark)
            }
            Self::Editable => false,
        }
    }
}

fn is_plain_cube_file(mut reader: impl BufRead) -> std::io::Result<bool> {
    if reader.fill_buf()?.starts_with(b"# columns: ") {
        reader.skip_until(b'\n')?;
    }
    for byte in reader.bytes() {
        if !matches!(byte?, b'0' | b'1' | b'X' | b'\n') {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Where the attribute cannot be set, the file is later judged by its kind alone.
#[cfg(target_os = "linux")]
fn record_checksum(path: &Path) {
    if let Some(sum) = checksum(path) {
        _ = rustix::fs::setxattr(path, ATTRIBUTE, sum.as_bytes(), rustix::fs::XattrFlags::empty());
    }
}

#[cfg(target_os = "linux")]
fn recorded_checksum(path: &Path) -> Option<String> {
    /// Room for a CRC and any length.
    const MAX_BYTES: usize = 32;
    let mut sum = [0; MAX_BYTES];
    let length = rustix::fs::getxattr(path, ATTRIBUTE, &mut sum[..]).ok()?;
    Some(String::from_utf8_lossy(&sum[..length]).into())
}

#[cfg(not(target_os = "linux"))]
fn record_checksum(_: &Path) {}

#[cfg(not(target_os = "linux"))]
fn recorded_checksum(_: &Path) -> Option<String> {
    None
}
