//! What scanpress wrote in a folder: each file's name, and a checksum that shows whether it was edited since.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Component, Path};

use super::BUFFER_BYTES;
use crate::support::error::Result;
use crate::support::text::Lines;

/// Lists the files that scanpress wrote, and so may replace or remove.
const NAMES: &str = ".scanpress-files";
/// A file of its own, so that every version can read the names. The first release wrote none.
const CHECKSUMS: &str = ".scanpress-checksums";

#[derive(Default)]
pub struct Manifest {
    /// Each name, and its checksum if there is one.
    pub files: BTreeMap<String, Option<String>>,
}

impl Manifest {
    pub fn read(folder: &Path) -> Self {
        let read = |name: &str| fs::read_to_string(folder.join(name)).unwrap_or_default();
        let checksums = read(CHECKSUMS);
        let checksums: BTreeMap<&str, &str> = checksums.lines().filter_map(|line| line.rsplit_once(' ')).collect();
        let entry = |name: &str| (name.to_owned(), checksums.get(name).map(|&sum| sum.to_owned()));
        Self { files: read(NAMES).lines().filter(|name| stays_inside(name)).map(entry).collect() }
    }

    /// Whether a text file is known to have changed in more than its line endings and its encoding.
    pub fn is_edited(&self, folder: &Path, name: &str) -> Result<bool> {
        let Some(Some(written)) = self.files.get(name) else { return Ok(false) };
        let mut lines = Lines::open(&folder.join(name))?;
        let mut hasher = crc32fast::Hasher::new();
        let mut length = 0;
        while lines.advance()? {
            hasher.update(lines.text());
            hasher.update(b"\n");
            length += lines.text().len() as u64 + 1;
        }
        Ok(*written != spelled(hasher, length))
    }

    /// The name and the text of the files that hold it.
    pub fn texts(&self) -> [(&'static str, String); 2] {
        let names = self.files.keys().map(|name| format!("{name}\n"));
        let checksums = self.files.iter().filter_map(|(name, sum)| Some(format!("{name} {}\n", sum.as_ref()?)));
        [(NAMES, names.collect()), (CHECKSUMS, checksums.collect())]
    }
}

/// Whether a name from the manifest, which anyone may have edited, is that of a file within the folder.
fn stays_inside(name: &str) -> bool {
    !name.is_empty() && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
}

/// A file's CRC-32 and length. None for anything but a plain file that can be read.
pub fn checksum(path: &Path) -> Option<String> {
    let found = path.metadata().ok()?;
    if !found.is_file() {
        return None;
    }
    let mut reader = BufReader::with_capacity(BUFFER_BYTES, File::open(path).ok()?);
    let mut hasher = crc32fast::Hasher::new();
    loop {
        let bytes = reader.fill_buf().ok()?;
        let count = bytes.len();
        if count == 0 {
            return Some(spelled(hasher, found.len()));
        }
        hasher.update(bytes);
        reader.consume(count);
    }
}

/// Takes the checksum of a file as it is written, so that it need not be read back.
pub struct Summing<W> {
    file: W,
    hasher: crc32fast::Hasher,
    length: u64,
}

impl<W> Summing<W> {
    pub fn new(file: W) -> Self {
        Self { file, hasher: crc32fast::Hasher::new(), length: 0 }
    }

    pub fn checksum(&self) -> String {
        spelled(self.hasher.clone(), self.length)
    }
}

impl<W: Write> Write for Summing<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.file.write(bytes)?;
        self.hasher.update(&bytes[..count]);
        self.length += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

fn spelled(hasher: crc32fast::Hasher, length: u64) -> String {
    format!("{:08x}-{length}", hasher.finalize())
}
