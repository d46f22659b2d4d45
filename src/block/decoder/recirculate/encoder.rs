//! Selects the chains in which a load has care bits, and with a shadow register only for part of the load.

use rayon::prelude::*;

use super::Recirculate;
use crate::block::decoder::frame::LoadBuilder;
use crate::block::decoder::selector::chains_of;
use crate::block::decoder::stage::{Rewritten, ScanLoad};
use crate::block::decompressor::{Demand, Geometry};
use crate::gf2::Row;

/// The shadow register is reloaded this often in a load. Each reload costs a demand for every chain in use.
const RELOADS: usize = 4;

pub fn rewrite(design: &Recirculate, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
    let rewrite_one = |(place, scan_load): (usize, &&ScanLoad)| {
        let has_response = !place.is_multiple_of(design.refresh) && !scan_load.is_fresh;
        let mut load = design.frame(chains).builder();
        design.selector.send(&mut load, 0, &wanted(chains, scan_load));
        load.control(0, Recirculate::flag_bit(chains), has_response);
        if design.shadow {
            send_reloads(&mut load, chains, &scan_load.demands);
        }
        load.data(scan_load.demands.iter().copied());
        Rewritten { cubes: scan_load.cubes.clone(), demands: load.finish().following(has_response) }
    };
    scan_loads.par_iter().enumerate().map(rewrite_one).collect()
}

/// The chains to select.
pub fn wanted(chains: &Geometry, scan_load: &ScanLoad) -> Row {
    chains_of(chains.outputs, scan_load.demands.iter())
}

/// Reloads the shadow register at the start of each block of shifts, with zeros for the chains that have care
/// bits in that block. The other bits are left to chance.
fn send_reloads(load: &mut LoadBuilder, chains: &Geometry, demands: &[Demand]) {
    let flag_bit = Recirculate::flag_bit(chains);
    let block_length = chains.slices.div_ceil(RELOADS);
    for shift in 0..chains.slices {
        load.control(1 + shift, flag_bit, shift.is_multiple_of(block_length));
    }
    let block_of = |demand: &Demand| demand.slice as usize / block_length;
    for block in demands.chunk_by(|a, b| block_of(a) == block_of(b)) {
        let first_shift = block_of(&block[0]) * block_length;
        for chain in chains_of(chains.outputs, block).ones() {
            load.control(1 + first_shift, flag_bit + 1 + chain, false);
        }
    }
}
