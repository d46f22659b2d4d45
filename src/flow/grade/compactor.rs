//! The compactor as fault simulation sees it: which cells' errors meet, and which are masked.

use crate::atpg::{CompactorView, FaultModel, Logic, Observer};
use crate::block::hardware::Hardware;
use crate::block::scan::Cell;
use crate::flow::encode::observe::check_masked;
use crate::gf2::Row;
use crate::support::error::Result;

/// The way out. In the XOR compactor, cells meet if their chains share a channel and they leave in the same
/// cycle; in the MISR, if their errors are on the same bit at once. What leaves through bypass is judged
/// the same way, which can only understate the coverage.
pub struct Compactor<'a> {
    model: &'a FaultModel<'a>,
    /// For each column.
    exits: Vec<Exit>,
    /// The chains that are masked in a cycle that shows an unknown.
    pub mask: Row,
}

/// How a cell's value leaves.
struct Exit {
    /// Of the unload.
    cycle: usize,
    chain: usize,
    /// Cells with the same number here are XORed together.
    sum: usize,
}

impl Exit {
    fn of(cell: Cell, hardware: &Hardware, longest: usize) -> Self {
        let chain = cell.chain as usize;
        let length = if hardware.recirculates() { longest } else { hardware.scan.lengths[chain] };
        let cycle = length - 1 - cell.position as usize;
        let channels = hardware.tester.output_channels;
        let sum = match hardware.response.size() {
            // An error moves up the MISR by a bit in each cycle that is left.
            Some(misr_bits) => chain % misr_bits + longest - 1 - cycle,
            None => cycle * channels + chain % channels,
        };
        Self { cycle, chain, sum }
    }
}

impl<'a> Compactor<'a> {
    pub fn new(hardware: &Hardware, model: &'a FaultModel) -> Result<Self> {
        let scan = &hardware.scan;
        let longest = scan.longest();
        let exits: Vec<Exit> = scan.layout().cells.into_iter().map(|cell| Exit::of(cell, hardware, longest)).collect();
        let mut unknown_chains = Row::zero(scan.chains());
        for point in model.network.unknown_points() {
            unknown_chains.set(exits[model.circuit.primary_inputs + point].chain, true);
        }
        check_masked(hardware, &unknown_chains)?;
        let mask = if hardware.response.mask { unknown_chains } else { Row::zero(scan.chains()) };
        Ok(Self { model, exits, mask })
    }
}

impl Observer for Compactor<'_> {
    fn view(&self, good: &[Logic<u64>]) -> CompactorView {
        // By cycle, the lanes in which no unknown leaves. There are no more cycles than cells.
        let mut all_known = vec![u64::MAX; self.exits.len()];
        for (value, exit) in self.model.captured(good).zip(&self.exits) {
            all_known[exit.cycle] &= value.known();
        }
        let unmasked = |exit: &Exit| if self.mask.get(exit.chain) { all_known[exit.cycle] } else { u64::MAX };

        let sums = self.exits.iter().map(|exit| exit.sum + 1).max().unwrap_or(0);
        let mut clean = vec![u64::MAX; sums];
        for (value, exit) in self.model.captured(good).zip(&self.exits) {
            clean[exit.sum] &= value.known() | !unmasked(exit);
        }
        let observed = &self.exits[self.model.circuit.primary_inputs..];
        CompactorView { points: observed.iter().map(|exit| (exit.sum, unmasked(exit))).collect(), clean }
    }
}
