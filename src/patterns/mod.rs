//! Test cubes, and the files that hold them.
//!
//! [`read`] has [`detect`] tell a file's format, and gives a [`TestSet`]. A cube file and an Atalanta
//! file list their cubes as rows. STIL, FastScan ASCII and FAN `.pat` describe what a tester does, so
//! their readers pass each load, capture and unload to the [`recorder`], which makes cubes of them.
//! [`merge`] is static compaction: it joins compatible cubes into the [`Pattern`]s that are applied.

mod atalanta;
mod cell_names;
mod chainless;
mod column_names;
mod cube;
mod cube_file;
mod detect;
mod fan;
mod fastscan;
#[cfg(test)]
mod fuzz;
mod lexer;
mod merge;
mod pattern;
mod pin_fill;
mod recorder;
mod row;
mod scan_enable;
mod scan_pins;
mod stil;
mod test_set;
#[cfg(test)]
pub mod testing;
mod wrapper;

use std::path::Path;

pub use cube::{Care, Cube, care_bits};
pub use cube_file::{header, push_row};
pub use merge::merge;
pub use pattern::Pattern;
pub use pin_fill::PinFill;
pub use scan_pins::{ChainPins, ScanControl, ScanPins};
pub use test_set::{Chain, Core, Frame, Input, LOW_PULSE, MAX_WIDTH, Test, TestSet, opposite, resting_level};
pub use wrapper::OUTPUT_CELL;

use crate::support::error::{Error, Result, quoted};
use crate::support::text::Lines;

pub fn read(path: &Path) -> Result<TestSet> {
    let mut set = detect::read(Lines::open(path)?.plain())?;
    if set.tests.is_empty() {
        let cure =
            "check that ATPG finished and wrote its scan patterns; a cube file has one cube a line, of 0, 1 and X";
        return Err(Error::new("the file holds no cubes", cure).in_file(path));
    }
    if let Some(name) = set.names.iter().find(|name| name.contains(char::REPLACEMENT_CHARACTER)) {
        let name = quoted(name);
        set.warnings
            .push(format!("the file is not in UTF-8, so letters of the name {name} are lost; save it as UTF-8"));
    }
    Ok(set)
}
