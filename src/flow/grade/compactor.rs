//! The compactor as fault simulation sees it: which cells' errors meet, and which are masked.

use std::ops::Range;

use super::unloads::Unloads;
use crate::atpg::{CompactorView, FaultModel, Logic, Observer, Route};
use crate::block::compactor::Convolution;
use crate::block::hardware::Hardware;
use crate::block::program::Program;
use crate::block::scan::Cell;
use crate::flow::Build;
use crate::flow::encode::observe::{check_masked, observed};
use crate::gf2::Row;
use crate::patterns::{Pattern, TestSet};
use crate::support::error::Result;

/// The way out. In the XOR compactor, cells meet if their chains share a channel and they leave in the same
/// cycle; in the MISR, if their errors are on the same bit at once. What leaves through bypass is judged
/// the same way, which can only understate the coverage. A convolutional compactor is judged by its [`Unloads`].
pub struct Compactor<'a> {
    model: &'a FaultModel<'a>,
    /// For each column.
    exits: Vec<Exit>,
    /// The chains that are masked in a cycle that shows an unknown.
    mask: Row,
    unloads: Option<Unloads>,
    /// The pattern of the program that fault simulation counts as its first.
    pub first_pattern: usize,
}

/// How a cell's value leaves.
pub struct Exit {
    /// Of the unload.
    pub cycle: usize,
    pub chain: usize,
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
        Ok(Self { model, exits, mask, unloads: None, first_pattern: 0 })
    }

    /// Judges the core of an SoC that has these `columns`, in a finished test. Its patterns are that core's captures.
    pub fn of_core(build: &Build, set: &TestSet, model: &'a FaultModel, columns: Range<usize>) -> Result<Self> {
        let Build { hardware, program, patterns, .. } = build;
        let scan = &hardware.scan;
        let longest = scan.longest();
        let exits: Vec<Exit> =
            scan.layout().cells[columns].iter().map(|&cell| Exit::of(cell, hardware, longest)).collect();
        let convolution = match &hardware.response.convolution {
            Some(convolution) => convolution,
            None => &Convolution::of_sums(scan.chains(), hardware.tester.output_channels),
        };
        let unloads = Unloads::record(hardware, convolution, program, set, patterns, Some(exits[0].chain))?;
        Ok(Self { model, exits, mask: Row::zero(scan.chains()), unloads: Some(unloads), first_pattern: 0 })
    }

    /// Adds to a test what the response side needs, and from then on judges that test.
    /// The `patterns` have their responses.
    pub fn observe(
        &mut self,
        hardware: &Hardware,
        test: Program,
        set: &TestSet,
        patterns: &[Pattern],
    ) -> Result<Program> {
        let program = observed(hardware, test, set, patterns, &self.mask)?;
        if let Some(convolution) = &hardware.response.convolution {
            self.unloads = Some(Unloads::record(hardware, convolution, &program, set, patterns, None)?);
        }
        Ok(program)
    }

    fn observed_exits(&self) -> &[Exit] {
        &self.exits[self.model.circuit.primary_inputs..]
    }

    /// For a compactor in which each cell reaches one sum.
    fn view_of_sums(&self, good: &[Logic<u64>]) -> CompactorView {
        // By cycle, the lanes in which no unknown leaves. There are no more cycles than cells.
        let mut all_known = vec![u64::MAX; self.exits.len()];
        for (value, exit) in self.model.captured(good).zip(&self.exits) {
            all_known[exit.cycle] &= value.known();
        }
        let unmasked = |exit: &Exit| if self.mask.get(exit.chain) { all_known[exit.cycle] } else { u64::MAX };

        let sums = self.exits.iter().map(|exit| exit.sum + 1).max().unwrap_or(0);
        let mut strobed = vec![u64::MAX; sums];
        for (value, exit) in self.model.captured(good).zip(&self.exits) {
            strobed[exit.sum] &= value.known() | !unmasked(exit);
        }
        let routes = |exit: &Exit| vec![Route { sum: exit.sum, lanes: unmasked(exit), later: 0 }];
        CompactorView { routes: self.observed_exits().iter().map(routes).collect(), strobed }
    }
}

impl Observer for Compactor<'_> {
    fn memory(&self) -> usize {
        self.unloads.as_ref().map_or(0, Unloads::memory)
    }

    fn view(&self, first: usize, good: &[Logic<u64>]) -> CompactorView {
        match &self.unloads {
            Some(unloads) => unloads.view(self.first_pattern + first, self.observed_exits()),
            None => self.view_of_sums(good),
        }
    }
}
