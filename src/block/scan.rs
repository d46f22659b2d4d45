//! The scan chains: which cell holds which column of a cube.
//!
//! [`Scan`] is what `hardware.toml` holds. Its [`Layout`] has the tables that go between columns and cells.

use serde::{Deserialize, Serialize};

use crate::block::hardware::RESTORE;
use crate::gf2::Row;
use crate::patterns::{Care, Chain, MAX_WIDTH};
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
    /// Whether the chains can be joined for plain scan.
    pub bypass: bool,
    /// Whether each chain has a lockup latch at both ends.
    pub lockup: bool,
    /// The cells of each chain.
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

/// Whether a list rises strictly, and stays below `bound`.
pub fn rises_below(list: &[usize], bound: usize) -> bool {
    list.is_sorted_by(|a, b| a < b) && list.last().is_none_or(|&last| last < bound)
}

impl Scan {
    pub fn width(&self) -> usize {
        self.lengths.iter().sum()
    }

    /// The columns of a cube.
    pub fn visible(&self) -> usize {
        self.width() - self.hidden
    }

    /// The names of the cells that have no column in a cube.
    pub fn hidden_names(&self) -> &[String] {
        self.names.get(self.visible()..).unwrap_or_default()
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

    /// The columns of each chain, from its scan-in.
    pub fn columns_by_chain(&self) -> Vec<Vec<usize>> {
        let Layout { columns, starts, .. } = self.layout();
        starts.iter().zip(&self.lengths).map(|(&start, &length)| columns[start..][..length].to_vec()).collect()
    }

    /// The same cells in other chains.
    pub fn with_chains(&self, chains: &[Vec<usize>]) -> Self {
        let mut order = chains.concat();
        if order.is_sorted() {
            order.clear();
        }
        Self { lengths: chains.iter().map(Vec::len).collect(), order, ..self.clone() }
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
        require!(self.columns_fit(), "scan", "the lists of columns do not fit chains of {width} cells", "{RESTORE}");
        Ok(())
    }

    fn columns_fit(&self) -> bool {
        let width = self.width();
        let mut columns = self.order.clone();
        columns.sort_unstable();
        let has_each_column_once = columns.is_empty() || columns.into_iter().eq(0..width);
        let inversions_fit = rises_below(&self.inverted, width) && rises_below(&self.inverting, self.chains());
        // Only named columns can be hidden, and never all of them.
        let names_fit =
            if self.names.is_empty() { self.hidden == 0 } else { self.names.len() == width && self.hidden < width };
        has_each_column_once && inversions_fit && names_fit
    }

    /// The chains as a pattern file would declare them.
    pub fn plain_chains(&self) -> Vec<Chain> {
        let layout = self.layout();
        let mut chains = Vec::new();
        for (chain, (&start, &length)) in layout.starts.iter().zip(&self.lengths).enumerate() {
            let inverted = layout.columns[start..start + length].iter().map(|&column| layout.inverted.get(column));
            chains.push(Chain { inverted: inverted.collect(), inverting: self.is_inverting(chain) });
        }
        chains
    }

    pub fn layout(&self) -> Layout {
        let width = self.width();
        let columns = if self.order.is_empty() { (0..width).collect() } else { self.order.clone() };
        let mut cells = vec![Cell::default(); width];
        let mut starts = Vec::with_capacity(self.chains());
        let mut start = 0;
        for (chain, &length) in self.lengths.iter().enumerate() {
            starts.push(start);
            for (position, &column) in columns[start..start + length].iter().enumerate() {
                cells[column] = Cell { chain: chain as u32, position: position as u32 };
            }
            start += length;
        }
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
        for column in columns {
            chains.set(self.cells[column].chain as usize, true);
        }
        chains.ones().collect()
    }

    pub fn column(&self, cell: Cell) -> usize {
        self.columns[self.index(cell)]
    }
}
