//! Cell libraries.
//!
//! A [`Cell`] says what its pins do, as [`Function`]s. Nothing is ever taken from a cell's name.
//! The cells come from Liberty files, or from `generic` for a design that has none.

mod cell;
mod function;
pub mod generic;
mod liberty;
mod techmap;

use std::collections::BTreeMap;
use std::sync::Arc;

pub use cell::{Behaviour, Cell, CellPin, ClockGate, Direction, ScanPins, Storage};
pub use function::{Function, Literal};

use crate::spec::TestSpec;
use crate::support::error::Result;

pub struct Library {
    cells: BTreeMap<String, Arc<Cell>>,
    /// The Liberty text for Yosys and ABC. None for the generic library.
    liberty: Option<String>,
}

impl Library {
    /// That of a spec's Liberty files, if it has any.
    pub fn of(test: &TestSpec) -> Result<Self> {
        match test.liberty_files() {
            [] => Ok(Self::generic()),
            files => Self::read(files),
        }
    }

    /// The ideal gates and flip-flops of a design that has no Liberty file.
    pub fn generic() -> Self {
        let cells = generic::cells().into_iter().map(|cell| (cell.name.clone(), Arc::new(cell)));
        Self { cells: cells.collect(), liberty: None }
    }

    pub fn is_generic(&self) -> bool {
        self.liberty.is_none()
    }

    /// One small Liberty text for Yosys and ABC, in which each cell that is not usable is `dont_use`.
    pub fn synthesis_text(&self) -> Option<&str> {
        self.liberty.as_deref()
    }

    pub fn cell(&self, name: &str) -> Option<&Arc<Cell>> {
        self.cells.get(name)
    }

    pub fn cells(&self) -> impl Iterator<Item = &Arc<Cell>> {
        self.cells.values()
    }

    /// The smallest cell that `suits` makes something of, among those that may be added to a design.
    pub fn smallest<T>(&self, suits: impl Fn(&Cell) -> Option<T>) -> Option<(Arc<Cell>, T)> {
        let usable = self.cells().filter(|cell| cell.is_usable);
        let suitable = usable.filter_map(|cell| Some((cell.clone(), suits(cell)?)));
        suitable.min_by(|(a, _), (b, _)| a.area.total_cmp(&b.area))
    }
}
