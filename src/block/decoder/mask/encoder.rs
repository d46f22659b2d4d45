//! Chooses each load's gate, and a seed whose mask lets the care bits through and little else.

use rayon::prelude::*;

use super::Mask;
use crate::block::decoder::stage::{Rewritten, ScanLoad};
use crate::block::decompressor::linear::machine::MachineModel;
use crate::block::decompressor::{Demand, Demands, Geometry};

/// Of this many seeds for a mask, the one that lets least through is sent. Each is a system to solve.
const TRIES: usize = 8;

/// What a load demands of the mask.
#[derive(Debug, PartialEq)]
pub struct MaskCube {
    is_or: bool,
    /// The bits that the gate must let through: the zeros for OR, and the ones for AND.
    pub passed: Vec<Demand>,
}

impl MaskCube {
    /// With the gate that leaves it fewer bits.
    pub fn of(load: &Demands) -> Self {
        let (ones, zeros): (Vec<Demand>, Vec<Demand>) = load.iter().partition(|demand| demand.value);
        let is_or = zeros.len() < ones.len();
        Self { is_or, passed: if is_or { zeros } else { ones } }
    }
}

pub fn rewrite(design: &Mask, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
    let rewrite_one = |scratch: &mut MachineModel, (index, scan_load): (usize, &&ScanLoad)| {
        let cube = MaskCube::of(&scan_load.demands);
        let mut load = design.frame(chains).builder();
        match best_seed(design, chains, &cube, index, scratch) {
            Some(seed) => {
                design.seeder.send(&mut load, &seed);
                load.control(0, design.gate_bit(), cube.is_or);
            }
            None => design.seeder.send(&mut load, &[]),
        }
        load.data(scan_load.demands.iter().copied());
        Rewritten { cubes: scan_load.cubes.clone(), demands: load.finish() }
    };
    scan_loads.par_iter().enumerate().map_init(|| design.seeder.machine.model(), rewrite_one).collect()
}

/// For the load numbered `index`; none if it is too dense for the generator.
fn best_seed(
    design: &Mask,
    chains: &Geometry,
    cube: &MaskCube,
    index: usize,
    scratch: &mut MachineModel,
) -> Option<Vec<u64>> {
    let demands = Demands::new(chains.slices, &cube.passed);
    let seeds = (0..TRIES).map_while(|attempt| design.seeder.seed(chains, &demands, index * TRIES + attempt));
    seeds.min_by_key(|seed| {
        let ones = design.seeder.ones(scratch, chains, seed);
        let zeros = chains.outputs * chains.slices - ones;
        if cube.is_or { zeros } else { ones }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::block::testing::load;

    /// The paper's example 2 masks this cube with AND, through its three ones. Its rule picks OR, which needs one bit.
    #[test]
    fn the_gate_with_the_smaller_mask_cube_is_chosen() {
        for (cube, is_or, passed) in [("X11XX0XX1X", true, "XXXXX0XXXX"), ("0110X00X1X", false, "X11XXXXX1X")] {
            assert_eq!(MaskCube::of(&load(&[cube])), MaskCube { is_or, passed: load(&[passed]).to_vec() });
        }
    }
}
