//! The scan chains: which cell holds which column of a cube.

use serde::{Deserialize, Serialize};

use crate::gf2::Row;
use crate::patterns::{Care, MAX_WIDTH};
use crate::support::error::{Result, require};

pub const MAX_CHAINS: usize = 8192;

/// A scan cell. Position 0 is at the scan-in.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(from = "[u32; 2]", into = "[u32; 2]")]
pub struct Cell {
    pub chain: u32,
    pub position: u32,
}

impl From<[u32; 2]> for Cell {
    fn from([chain, position]: [u32; 2]) -> Self {
        Self { chain, position }
    }
}

impl From<Cell> for [u32; 2] {
    fn from(cell: Cell) -> Self {
        [cell.chain, cell.position]
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Scan {
    pub bypass: bool,
    pub lockup: bool,
    pub lengths: Vec<usize>,
    /// The column of each cell, chain after chain from the scan-in. Empty if that is the columns' own order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub order: Vec<usize>,
    /// The columns whose cells show the logic the opposite of what was shifted in.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inverted: Vec<usize>,
    /// The chains whose scan-out is the opposite of their scan-in.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inverting: Vec<usize>,
    /// The name of each column, if the cubes had them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub names: Vec<String>,
    /// The last columns are this many wrapper cells of outputs, which capture but have no place in a cube.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub hidden: usize,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

/// The lengths of `chains` chains that share `width` cells evenly.
pub fn even_lengths(width: usize, chains: usize) -> Vec<usize> {
    (0..chains).map(|chain| width / chains + usize::from(chain < width % chains)).collect()
}

impl Scan {
    pub fn width(&self) -> usize {
        self.lengths.iter().sum()
    }

    /// The columns of a cube.
    pub fn visible(&self) -> usize {
        self.width() - self.hidden
    }

    pub fn chains(&self) -> usize {
        self.lengths.len()
    }

    pub fn longest(&self) -> usize {
        self.lengths.iter().copied().max().unwrap_or(0)
    }

    pub fn is_inverting(&self, chain: usize) -> bool {
        self.inverting.binary_search(&chain).is_ok()
    }

    pub fn check(&self) -> Result<()> {
        let chains_fit = (1..=MAX_CHAINS).contains(&self.chains())
            && self.lengths.iter().all(|length| (1..=MAX_WIDTH).contains(length));
        require!(
            chains_fit && self.width() <= MAX_WIDTH,
            "scan.lengths",
            "the chains are empty, too many or too long",
            "keep to {MAX_CHAINS} chains and {MAX_WIDTH} cells"
        );
        let width = self.width();
        let mut columns = self.order.clone();
        columns.sort_unstable();
        let sound = (columns.is_empty() || columns.into_iter().eq(0..width))
            && [(&self.inverted, width), (&self.inverting, self.chains())]
                .iter()
                .all(|(list, bound)| list.is_sorted_by(|a, b| a < b) && list.last() < Some(bound))
            && [0, width].contains(&self.names.len())
            && self.hidden < self.names.len().max(1);
        require!(
            sound,
            "scan",
            "the lists of columns do not fit chains of {width} cells",
            "restore the file as `generate` wrote it"
        );
        Ok(())
    }

    pub fn layout(&self) -> Layout {
        let width = self.width();
        let columns = if self.order.is_empty() { (0..width).collect() } else { self.order.clone() };
        let starts =
            self.lengths.iter().scan(0, |next, length| Some(std::mem::replace(next, *next + length))).collect();
        let mut cells = vec![Cell::default(); width];
        let in_order = (0..)
            .zip(&self.lengths)
            .flat_map(|(chain, &length)| (0..length as u32).map(move |position| Cell { chain, position }));
        columns.iter().zip(in_order).for_each(|(&column, cell)| cells[column] = cell);
        Layout { cells, columns, starts, inverted: Row::with_ones(width, self.inverted.iter().copied()) }
    }
}

/// The tables that go between columns and cells.
pub struct Layout {
    /// By column.
    pub cells: Vec<Cell>,
    /// Chain after chain, from the scan-in.
    pub columns: Vec<usize>,
    /// Where each chain begins in `columns`.
    pub starts: Vec<usize>,
    /// By column.
    pub inverted: Row,
}

impl Layout {
    /// A cell's place when the chains are laid end to end.
    pub fn index(&self, cell: Cell) -> usize {
        self.starts[cell.chain as usize] + cell.position as usize
    }

    /// The cell of a care bit, and what must be shifted into it.
    pub fn on_scan_path(&self, care: Care) -> (Cell, bool) {
        (self.cells[care.column()], care.value() ^ self.inverted.get(care.column()))
    }

    /// The chains that have any of these columns, in order.
    pub fn chains_of(&self, columns: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut chains = Row::zero(self.starts.len());
        columns.for_each(|column| chains.set(self.cells[column].chain as usize, true));
        chains.ones().collect()
    }

    pub fn column(&self, cell: Cell) -> usize {
        self.columns[self.index(cell)]
    }
}
