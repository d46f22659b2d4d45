//! A test as it was read, and the patterns that apply it.

use std::path::{Path, PathBuf};

use super::Cube;
use crate::error::{Error, Place, Result};

pub const MAX_WIDTH: usize = 1 << 24;
const MAX_CUBES: usize = 1 << 22;
const MAX_CARE_BITS: usize = 1 << 29;

#[derive(Debug, Clone, Default)]
pub struct TestSet {
    pub path: PathBuf,
    pub width: usize,
    /// The name of each column, or none at all.
    pub names: Vec<String>,
    pub tests: Vec<Test>,
    pub care_bits: usize,
}

/// One cube, with what its file says of it.
#[derive(Debug, Clone, Default)]
pub struct Test {
    pub line: usize,
    pub load: Cube,
    /// What the cells capture, where that is known.
    pub response: Cube,
}

impl TestSet {
    pub fn new(path: &Path) -> Self {
        Self { path: path.to_owned(), ..Self::default() }
    }

    pub fn push(&mut self, test: Test) -> Result<()> {
        self.care_bits += test.load.len();
        if self.width > MAX_WIDTH || self.tests.len() == MAX_CUBES || self.care_bits > MAX_CARE_BITS {
            let cause = format!(
                "the test is past the limit of {MAX_WIDTH} cells, {MAX_CUBES} cubes or {MAX_CARE_BITS} care bits"
            );
            return Err(Error::new(cause, "split it, and give each part a block of its own")
                .at(Place::line(&self.path, test.line)));
        }
        self.tests.push(test);
        Ok(())
    }

    pub fn max_care_bits(&self) -> usize {
        self.tests.iter().map(|test| test.load.len()).max().unwrap_or(0)
    }

    /// The share of all bits that are care bits.
    pub fn density(&self) -> f64 {
        self.care_bits as f64 / (self.width * self.tests.len()) as f64
    }

    pub fn density_warning(&self) -> Option<String> {
        let percent = 100.0 * self.density();
        let cure = "rerun ATPG with no fill and less compaction";
        (percent > 50.0)
            .then(|| format!("{percent:.0}% of the bits are care bits, which is too dense to compress much; {cure}"))
    }

    pub fn place(&self, cube: usize) -> Place {
        Place::line(&self.path, self.tests[cube].line)
    }

    /// A pattern for each cube.
    pub fn unmerged(&self) -> Vec<Pattern> {
        self.tests
            .iter()
            .enumerate()
            .map(|(index, test)| Pattern { cubes: vec![index], load: test.load.clone() })
            .collect()
    }
}

/// One load of the chains, which applies one or more cubes.
#[derive(Debug, Clone, Default)]
pub struct Pattern {
    pub cubes: Vec<usize>,
    pub load: Cube,
}

impl Pattern {
    pub fn response(&self, set: &TestSet) -> Cube {
        self.cubes.iter().flat_map(|&cube| set.tests[cube].response.iter().copied()).collect()
    }
}
