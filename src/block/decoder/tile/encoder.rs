//! Opens each tile that needs a one, and closes each that needs several zeros and nothing else.

use rayon::prelude::*;

use super::Tile;
use crate::block::decoder::stage::{Rewritten, ScanLoad};
use crate::block::decompressor::{Demand, Demands, Geometry};

pub fn rewrite(design: &Tile, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
    let slices = design.frame(chains).slices();
    let rewrite_one = |scan_load: &&ScanLoad| Rewritten {
        cubes: scan_load.cubes.clone(),
        demands: Demands::new(slices, &demands(design, &scan_load.demands)),
    };
    scan_loads.par_iter().map(rewrite_one).collect()
}

/// The fewest demands on the decompressor that give the chains this load, in no order.
pub fn demands(design: &Tile, load: &[Demand]) -> Vec<Demand> {
    let length = design.length as u32;
    let tile_of = |demand: &Demand| (demand.slice / length, demand.output);
    let mut by_tile = load.to_vec();
    by_tile.sort_by_key(tile_of);

    let mut demands = Vec::new();
    for tile in by_tile.chunk_by(|a, b| tile_of(a) == tile_of(b)) {
        let (band, output) = tile_of(&tile[0]);
        let control = |is_open: bool| Demand { slice: band * (length + 1), output, value: is_open };
        let data = tile.iter().map(|&demand| Demand { slice: demand.slice + band + 1, ..demand });
        if tile.iter().any(|demand| demand.value) {
            demands.push(control(true));
            demands.extend(data);
        } else if tile.len() > 1 {
            demands.push(control(false));
        } else {
            // A lone zero costs one bit either way, and this way its neighbours may still be filled at random.
            demands.extend(data);
        }
    }
    demands
}
