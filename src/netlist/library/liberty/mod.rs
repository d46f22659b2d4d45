//! Reads Liberty files.
//!
//! `syntax` parses a file into groups, and `cell` makes a cell of each `cell` group, with the help of
//! `expression` and `scan`. `digest` writes the same cells out again for synthesis.

mod cell;
mod digest;
mod expression;
mod scan;
mod syntax;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use digest::Digest;
use syntax::Flaw;

use super::{Cell, Library};
use crate::support::error::{Error, Place, Result};
use crate::support::text;

const MAX_MEBIBYTES: usize = 1024;

#[derive(Default)]
struct Reader {
    cells: BTreeMap<String, Arc<Cell>>,
    digest: Digest,
}

impl Library {
    /// The cells of all these files; of two with one name, the first. With no file, the generic library.
    pub fn read(paths: &[PathBuf]) -> Result<Self> {
        if paths.is_empty() {
            return Ok(Self::generic());
        }
        let mut reader = Reader::default();
        for path in paths {
            reader.add(path, &text::read_to_string(path, MAX_MEBIBYTES)?)?;
        }
        Ok(reader.finish())
    }
}

impl Reader {
    fn add(&mut self, path: &Path, text: &str) -> Result<()> {
        let placed = |flaw: Flaw| {
            let place = Place::within_text(path, text, flaw.offset);
            Error::new(flaw.cause, "give a whole Liberty (.lib) file, plain or gzipped").at(place)
        };
        let file = syntax::parse(text).map_err(placed)?;
        if file.groups("library").all(|library| library.groups("cell").next().is_none()) {
            let cure = "give a Liberty (.lib) file, plain or gzipped";
            return Err(Error::new("the file has no library with cells", cure).in_file(path));
        }
        for library in file.groups("library") {
            self.digest.begin_library(library);
            for group in library.groups("cell") {
                if !self.cells.contains_key(group.name()) {
                    let cell = cell::read(group, library).map_err(placed)?;
                    self.digest.add_cell(&cell, group, library);
                    self.cells.insert(cell.name.clone(), Arc::new(cell));
                }
            }
        }
        Ok(())
    }

    fn finish(self) -> Library {
        Library { cells: self.cells, liberty: Some(self.digest.finish()) }
    }
}
