//! Finds the failing patterns and cells in the response that a program has compacted into memory.
//!
//! [`diagnose`] compares the memory of a failing chip with that of a sound one.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde::Serialize;

use crate::block::scan::Cell;
use crate::software::{self, Dump};
use crate::support::error::{Error, Result};

#[derive(Serialize)]
pub struct Failures {
    pub patterns: BTreeSet<usize>,
    /// The one that fails most often first.
    pub cells: Vec<FailingCell>,
    /// The differing bits of the memory that these cells do not explain.
    pub unexplained_bits: usize,
}

#[derive(Serialize)]
pub struct FailingCell {
    pub chain: u32,
    pub position: u32,
    pub name: Option<String>,
    pub patterns: Vec<usize>,
}

/// Each file is a dump of the memory.
pub fn diagnose(good_file: &Path, failing_file: &Path) -> Result<Failures> {
    let good = Dump::read(good_file)?;
    let failing = Dump::read(failing_file)?;
    let Some(compaction) = &good.compaction else {
        let cure =
            "begin it with the `// patterns:`, `// xors:` and `// chains:` lines that `respond` or `generate` wrote";
        return Err(Error::new("the file does not say how it was compacted", cure).in_file(good_file));
    };
    let is_compacted_otherwise = failing.compaction.as_ref().is_some_and(|other| other != compaction);
    if failing.words.len() != good.words.len() || is_compacted_otherwise {
        let cause = format!(
            "these {} words are not of the same test as the {} of the sound chip",
            failing.words.len(),
            good.words.len()
        );
        return Err(Error::new(cause, "dump the whole memory, after the same patterns").in_file(failing_file));
    }
    let difference = good.words.iter().zip(&failing.words).map(|(good, failing)| good ^ failing).collect();
    let diagnosis = software::diagnose(compaction, difference);

    let mut patterns = BTreeSet::new();
    let mut patterns_by_cell = BTreeMap::<Cell, Vec<usize>>::new();
    for &(pattern, cell) in &diagnosis.suspects {
        patterns.insert(pattern);
        patterns_by_cell.entry(cell).or_default().push(pattern);
    }
    let mut cells = Vec::new();
    for (cell, patterns) in patterns_by_cell {
        let name = good.names.get(compaction.index(cell)).cloned();
        cells.push(FailingCell { chain: cell.chain, position: cell.position, name, patterns });
    }
    cells.sort_by_key(|cell| Reverse(cell.patterns.len()));
    Ok(Failures { patterns, cells, unexplained_bits: diagnosis.unexplained })
}
