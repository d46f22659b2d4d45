//! Test cubes, and the files that hold them.

mod cube;
mod cube_file;
mod merge;
mod test_set;

use std::path::Path;

pub use cube::{Care, Cube};
pub use merge::merge;
pub use test_set::{MAX_WIDTH, Pattern, TestSet};

use crate::error::Result;
use crate::text::Lines;

pub fn read(path: &Path) -> Result<TestSet> {
    cube_file::read(Lines::open(path)?)
}
