//! Opens the files of an output folder, if they are as they were written.

use std::path::Path;

use serde::de::DeserializeOwned;

use crate::block::hardware::MAX_MEBIBYTES;
use crate::emit::folder::Manifest;
use crate::support::error::{Error, Place, Result};
use crate::support::text::{self, Lines};

const RESTORE: &str = "restore the whole folder as scanpress wrote it, or make the test again and simulate that";

pub struct StoredFolder<'a> {
    path: &'a Path,
    manifest: Manifest,
}

impl<'a> StoredFolder<'a> {
    pub fn new(path: &'a Path) -> Self {
        Self { path, manifest: Manifest::read(path) }
    }

    pub fn has(&self, name: &str) -> bool {
        self.path.join(name).is_file()
    }

    /// Whether it was written, even if it has gone since.
    pub fn had(&self, name: &str) -> bool {
        self.has(name) || self.manifest.files.contains_key(name)
    }

    pub fn check(&self, name: &str) -> Result<()> {
        let path = self.path.join(name);
        if !self.has(name) {
            return Err(Error::new("this file of the test is missing", RESTORE).in_file(&path));
        }
        if self.manifest.is_edited(self.path, name)? {
            return Err(Error::new("this file was edited after scanpress wrote it", RESTORE).in_file(&path));
        }
        Ok(())
    }

    pub fn open(&self, name: &str) -> Result<Lines> {
        self.check(name)?;
        Lines::open(&self.path.join(name))
    }

    pub fn read_json<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        self.check(name)?;
        let text = text::read_to_string(&self.path.join(name), MAX_MEBIBYTES)?;
        serde_json::from_str(&text).ok().ok_or_else(|| self.damaged(name))
    }

    pub fn damaged(&self, name: &str) -> Error {
        misfit().in_file(&self.path.join(name))
    }
}

fn misfit() -> Error {
    Error::new("this does not fit the rest of the folder, so something there was edited or cut short", RESTORE)
}

pub fn damaged(lines: &Lines) -> Error {
    misfit().at(Place::line(lines.path(), lines.number().max(1)))
}

pub fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

pub fn hex(word: &[u8]) -> Option<u64> {
    u64::from_str_radix(str::from_utf8(word).ok()?, 16).ok()
}
