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
use syntax::{Flaw, Group, INCLUDE};

use super::{Cell, Library};
use crate::support::error::{Error, Place, Result, quoted};
use crate::support::text;

const MAX_MEBIBYTES: usize = 1024;

#[derive(Default)]
struct Reader {
    cells: BTreeMap<String, Arc<Cell>>,
    digest: Digest,
}

#[derive(Clone, Copy)]
struct Source<'a> {
    path: &'a Path,
    text: &'a str,
}

impl Source<'_> {
    fn error(self, flaw: Flaw) -> Error {
        let place = Place::within_text(self.path, self.text, flaw.offset);
        Error::new(flaw.cause, "give a whole Liberty (.lib) file, plain or gzipped").at(place)
    }
}

/// The files that a group includes.
fn included<'a>(group: &Group<'a>) -> impl Iterator<Item = &'a str> {
    group.lists.iter().filter(|(key, _)| *key == INCLUDE).flat_map(|(_, names)| names).copied()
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
        let source = Source { path, text };
        let file = syntax::parse(text).map_err(|flaw| source.error(flaw))?;
        let mut cells = 0;
        for library in file.groups("library") {
            self.digest.begin_library(library);
            cells += self.add_cells(source, library, library)?;
            for name in included(library) {
                cells += self.include(&path.with_file_name(name), library)?;
            }
        }
        if let Some(stray) = file.groups("cell").next() {
            let cause = "this cell stands outside any library, perhaps after a `}` too many".into();
            return Err(source.error(Flaw { cause, offset: stray.offset }));
        }
        if cells == 0 {
            let cure = "give a Liberty (.lib) file, plain or gzipped";
            return Err(Error::new("the file has no library with cells", cure).in_file(path));
        }
        Ok(())
    }

    /// Adds the cells of a file that `library` includes, and gives their number.
    fn include(&mut self, path: &Path, library: &Group) -> Result<usize> {
        if !path.is_file() {
            let cause = format!("the library {} includes this file, which is not there", quoted(library.name()));
            return Err(Error::new(cause, "put it beside the library's own file").in_file(path));
        }
        let text = text::read_to_string(path, MAX_MEBIBYTES)?;
        let source = Source { path, text: &text };
        let file = syntax::parse(&text).map_err(|flaw| source.error(flaw))?;
        if included(&file).next().is_some() || file.groups("library").next().is_some() {
            let cause = "an included file cannot hold a library, or include another file";
            return Err(Error::new(cause, "give each library's file with `liberty`").in_file(path));
        }
        self.add_cells(source, &file, library)
    }

    /// Adds the cells that `holder` has for `library`, and gives their number.
    fn add_cells(&mut self, source: Source, holder: &Group, library: &Group) -> Result<usize> {
        self.digest.add_templates(holder);
        for group in holder.groups("cell") {
            if !self.cells.contains_key(group.name()) {
                let cell = cell::read(group, library).map_err(|flaw| source.error(flaw))?;
                self.digest.add_cell(&cell, group, library);
                self.cells.insert(cell.name.clone(), Arc::new(cell));
            }
        }
        Ok(holder.groups("cell").count())
    }

    fn finish(self) -> Library {
        Library { cells: self.cells, liberty: Some(self.digest.finish()) }
    }
}
