//! Selects the chains that need a one, and with a shadow register lets runs of slices share one reload.

use rayon::prelude::*;

use super::Constant;
use crate::block::decoder::selector::chains_of;
use crate::block::decoder::stage::{Rewritten, ScanLoad};
use crate::block::decompressor::{Demand, Geometry};
use crate::gf2::Row;

pub fn rewrite(design: &Constant, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
    scan_loads.par_iter().map(|scan_load| rewrite_one(design, chains, scan_load)).collect()
}

/// The chains to select. One that needs only zeros is as well off with the constant.
pub fn wanted(chains: &Geometry, scan_load: &ScanLoad) -> Row {
    chains_of(chains.outputs, scan_load.demands.iter().filter(|demand| demand.value))
}

fn rewrite_one(design: &Constant, chains: &Geometry, scan_load: &ScanLoad) -> Rewritten {
    let frame = design.frame(chains);
    let mut load = frame.builder();
    let selected = design.selector.send(&mut load, 0, &wanted(chains, scan_load));
    let mut data: Vec<Demand> =
        scan_load.demands.iter().copied().filter(|demand| selected.get(demand.output.into())).collect();
    if design.shadow {
        data = moved_to_reloads(&data, chains.outputs);
        for shift in 0..chains.slices {
            let reloads = data.binary_search_by_key(&(shift as u32), |demand| demand.slice).is_ok();
            load.control(frame.control_slices + shift, chains.outputs, reloads);
        }
    }
    load.data(data);
    Rewritten { cubes: scan_load.cubes.clone(), demands: load.finish() }
}

/// Moves each demand back to the start of the longest run of slices that do not conflict.
fn moved_to_reloads(demands: &[Demand], chains: usize) -> Vec<Demand> {
    let mut held: Vec<Option<bool>> = vec![None; chains];
    let mut reload = 0;
    let mut moved = Vec::new();
    for slice in demands.chunk_by(|a, b| a.slice == b.slice) {
        if slice.iter().any(|demand| held[usize::from(demand.output)] == Some(!demand.value)) {
            held.fill(None);
            reload = slice[0].slice;
        }
        for &demand in slice {
            let value = &mut held[usize::from(demand.output)];
            if value.is_none() {
                *value = Some(demand.value);
                moved.push(Demand { slice: reload, ..demand });
            }
        }
    }
    moved
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::block::testing::load;

    #[test]
    fn slices_share_a_reload_until_one_conflicts() {
        assert_eq!(moved_to_reloads(&load(&["X1X10X0", "XX0XXX1"]), 2), *load(&["1XXX0", "0XXX1"]));
    }
}
