//! A file of responses, lined up with the patterns and the cells of a test.

use std::collections::HashMap;

use super::uncompressed::{Uncompressed, as_word};
use crate::block::scan::Scan;
use crate::patterns::{Care, Cube, Frame, TestSet};
use crate::support::error::{Error, Result, quoted};
use crate::support::names;

const SIMULATE: &str = "simulate this folder's patterns/loaded.stil or patterns/loaded.cubes, \
                        with no pattern dropped, added, reordered or filled anew";

pub struct ResponseFile<'a> {
    given: TestSet,
    design: &'a Uncompressed,
    /// For each of the file's columns, the test's.
    columns: Vec<usize>,
    /// For each of the test's inputs and outputs, the file's of the same name.
    inputs: Vec<Option<usize>>,
    outputs: Vec<Option<usize>>,
    pub warnings: Vec<String>,
}

impl<'a> ResponseFile<'a> {
    /// Fails unless it has a row for each of the `patterns`, and a column for each cell.
    pub fn new(
        mut given: TestSet,
        design: &'a Uncompressed,
        scan: &Scan,
        set: &TestSet,
        patterns: usize,
    ) -> Result<Self> {
        let rows = given.tests.len();
        if rows != patterns {
            let cause = format!("this file has {rows} responses, but the test applies {patterns} patterns");
            return Err(Error::new(cause, SIMULATE).in_file(&given.path));
        }
        let in_order: Vec<usize> =
            if given.is_cube_file() { (0..scan.visible()).collect() } else { design.columns.clone() };
        if given.width != in_order.len() {
            let cause = format!("the responses have {} cells, but the patterns have {}", given.width, in_order.len());
            let cure = "give a column for each scan cell and none for the outputs, with X where a cell is not known";
            return Err(Error::new(cause, cure).at(given.place(0)));
        }
        let mut warnings = std::mem::take(&mut given.warnings);
        let columns = match_names(&given, design, in_order, &mut warnings)?;
        let inputs = places(set.inputs.iter().map(|input| &input.name), given.inputs.iter().map(|input| &input.name));
        let outputs = places(set.outputs.iter(), given.outputs.iter());
        Ok(Self { given, design, columns, inputs, outputs, warnings })
    }

    pub fn error(&self, pattern: usize, cause: String) -> Error {
        Error::new(cause, SIMULATE).at(self.given.place(pattern))
    }

    /// Whether the file says what was loaded. A cube file has the responses alone.
    pub fn has_loads(&self) -> bool {
        !self.given.is_cube_file()
    }

    /// Fails unless the file's load is `row`. Where that has `X`, the file may have a value if `is_lenient`.
    pub fn check_load(&self, pattern: usize, row: &[u8], is_lenient: bool) -> Result<()> {
        let theirs = self.row(pattern);
        let differs = |&column: &usize| theirs[column] != row[column] && !(is_lenient && row[column] == b'X');
        let Some(column) = (0..row.len()).find(differs) else { return Ok(()) };
        let cause = format!(
            "pattern {pattern} loads {} into cell {} here, but the test loads {}",
            char::from(theirs[column]),
            quoted(&self.design.cell_name(column)),
            char::from(row[column])
        );
        Err(self.error(pattern, cause))
    }

    /// A pattern's load, or its row of a cube file, by the test's columns.
    pub fn row(&self, pattern: usize) -> Vec<u8> {
        let mut row = vec![b'X'; self.columns.len()];
        for care in self.given.tests[pattern].load.iter() {
            row[self.columns[care.column()]] = b'0' + u8::from(care.value());
        }
        row
    }

    /// Takes a pattern's response out of the file, for the first `width` columns.
    pub fn take_response(&mut self, pattern: usize, width: usize) -> Cube {
        let has_loads = self.has_loads();
        let test = &mut self.given.tests[pattern];
        let load = std::mem::take(&mut test.load);
        let response = if has_loads { std::mem::take(&mut test.response) } else { load };
        let moved = response.iter().map(|care| Care::new(self.columns[care.column()], care.value()));
        moved.filter(|care| care.column() < width).collect()
    }

    /// Gives the test's `frames` the outputs that the file expects. Fails if it simulated other capture cycles.
    pub fn take_outputs(&self, pattern: usize, set: &TestSet, frames: &mut [Frame]) -> Result<()> {
        let theirs = &self.given.tests[pattern].frames;
        if self.has_loads() && theirs.len().max(1) != frames.len() {
            let cause = format!(
                "pattern {pattern} has {} capture cycle(s) here, but {} in the test",
                theirs.len(),
                frames.len()
            );
            return Err(self.error(pattern, cause));
        }
        for (ours, theirs) in frames.iter_mut().zip(theirs) {
            for (pin, &driven) in ours.inputs.iter().enumerate() {
                let simulated = self.inputs[pin].map_or(b'X', |place| theirs.inputs[place]);
                let is_released = driven == b'X' && simulated == b'Z';
                if simulated != driven && simulated != b'X' && !is_released {
                    let cause = format!(
                        "pattern {pattern} has input {} at {} here, but at {} in the test",
                        quoted(&set.inputs[pin].name),
                        char::from(simulated),
                        char::from(driven)
                    );
                    return Err(self.error(pattern, cause));
                }
            }
            for (expected, place) in ours.outputs.iter_mut().zip(&self.outputs) {
                if let Some(place) = *place {
                    *expected = theirs.outputs[place];
                }
            }
        }
        Ok(())
    }
}

/// For each of `ours`, its place among `theirs`.
fn places<'n>(ours: impl Iterator<Item = &'n String>, theirs: impl Iterator<Item = &'n String>) -> Vec<Option<usize>> {
    let places: HashMap<String, usize> = theirs.map(|name| names::quotable(name)).zip(0..).collect();
    ours.map(|name| places.get(&names::quotable(name)).copied()).collect()
}

/// The test's column for each of the file's: by name, or `in_order` if the names tell nothing.
fn match_names(
    given: &TestSet,
    design: &Uncompressed,
    in_order: Vec<usize>,
    warnings: &mut Vec<String>,
) -> Result<Vec<usize>> {
    const OTHER: &str = "the test";
    let ours: Vec<String> = in_order.iter().map(|&column| design.cell_name(column)).collect();
    let theirs: Vec<String> = given.names.iter().map(|name| as_word(name)).collect();
    if theirs.is_empty() || theirs == ours {
        return Ok(in_order);
    }
    let mut spare: HashMap<&String, usize> = ours.iter().zip(in_order.iter().copied()).collect();
    if let Some(columns) = theirs.iter().map(|name| spare.remove(name)).collect() {
        return Ok(columns);
    }
    let strangers = names::missing_from(&theirs, &ours);
    if design.names.is_empty() || (strangers.len() == theirs.len() && !names::look_reordered(&theirs, &ours)) {
        warnings.push(names::by_position_warning(OTHER));
        return Ok(in_order);
    }
    Err(names::mismatch(&strangers, &names::missing_from(&ours, &theirs), OTHER).in_file(&given.path))
}
