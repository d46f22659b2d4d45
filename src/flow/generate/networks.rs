//! Dynamic compaction for a combinational decompressor, in which each pattern chooses one of several XOR networks.
//!
//! Each network has a search of its own, which makes only the assignments that the network can give. All of them make
//! a cube for the same primary fault, and the best is kept. Any other decompressor has one search, with no equations.

use crate::atpg::FaultModel;
use crate::atpg::search::{DynamicCompaction, Equations, Fit, Testability};
use crate::block::hardware::Hardware;
use crate::flow::encode::scan_loads;
use crate::gf2::{Echelon, Row};
use crate::patterns::{Care, Cube};

/// The most bits of memory for the equations of one network.
const MAX_EQUATION_BITS: usize = 1 << 32;

pub struct Searches<'a> {
    /// One for each network.
    compactions: Vec<DynamicCompaction<'a>>,
}

/// What one search made of the waiting faults.
struct Offer {
    cube: Cube,
    fits: bool,
    detected: Vec<usize>,
    still_waiting: Vec<usize>,
}

impl<'a> Searches<'a> {
    pub fn new(hardware: &Hardware, model: &'a FaultModel, testability: &'a Testability) -> Self {
        let search = |equations| DynamicCompaction::new(model, testability, equations);
        let networks = (0..).map_while(|network| equations(hardware, network));
        let mut compactions: Vec<DynamicCompaction> = networks.map(Some).map(search).collect();
        if compactions.is_empty() {
            compactions.push(search(None));
        }
        Self { compactions }
    }

    /// See [`DynamicCompaction::take_detour`].
    pub fn take_detour(&mut self, detour: u32) {
        for compaction in &mut self.compactions {
            compaction.take_detour(detour);
        }
    }

    /// As [`DynamicCompaction::next_cube`]. The best cube is one that the hardware can load, which spares a pattern in
    /// bypass, and then the one that detects the most faults.
    pub fn next_cube(
        &mut self,
        waiting: &mut Vec<usize>,
        allowance: impl Fn(usize) -> usize,
        fit: impl Fn(&Cube) -> Fit,
    ) -> (Cube, Vec<usize>) {
        if let [only] = &mut self.compactions[..] {
            return only.next_cube(waiting, allowance, fit);
        }
        let offer = |compaction: &mut DynamicCompaction| {
            let mut still_waiting = waiting.clone();
            let (cube, detected) = compaction.next_cube(&mut still_waiting, &allowance, &fit);
            Offer { fits: fit(&cube) == Fit::Fits, cube, detected, still_waiting }
        };
        let offers = self.compactions.iter_mut().map(offer);
        let best = offers.max_by_key(|offer| (offer.fits, offer.detected.len())).expect("there is a search");
        *waiting = best.still_waiting;
        (best.cube, best.detected)
    }
}

/// Whether each cell is a sum of a few tester bits of its own load.
pub fn is_combinational(hardware: &Hardware) -> bool {
    let geometry = hardware.geometry();
    let demand = scan_loads::demand(&hardware.scan.layout(), geometry.slices, Care::new(0, false));
    hardware.decoder.is_none() && hardware.decompressor.scheme().sum(&geometry, 0, demand).is_some()
}

/// Each column as a sum of tester bits, if the hardware is combinational and has a network of this number.
fn equations(hardware: &Hardware, network: usize) -> Option<Equations> {
    if !is_combinational(hardware) {
        return None;
    }
    let geometry = hardware.geometry();
    let layout = hardware.scan.layout();
    let mut sums = Vec::new();
    for column in 0..layout.cells.len() {
        let demand = scan_loads::demand(&layout, geometry.slices, Care::new(column, false));
        sums.push(hardware.decompressor.scheme().sum(&geometry, network, demand)?);
    }
    let tester_bits = sums.iter().flatten().max()? + 1;
    if tester_bits * sums.len() > MAX_EQUATION_BITS {
        return None;
    }
    let mut columns = Vec::new();
    for (column, terms) in sums.into_iter().enumerate() {
        columns.push((Row::with_ones(tester_bits, terms), layout.inverted.get(column)));
    }
    Some(Equations { columns, system: Echelon::new(tester_bits) })
}
