//! Finds each load's hold flags, and orders the loads into compatible sets that send their flags once.
//!
//! A load's flags are a cube of their own, with a column for each block and chain, so the sets are found by
//! merging cubes.

use rayon::prelude::*;

use super::Hold;
use super::chain::ChainEncoding;
use crate::block::decoder::stage::{Rewritten, ScanLoad};
use crate::block::decompressor::{Demand, Geometry};
use crate::patterns::{Care, Cube, merge};

/// A set of this many loads also holds the blocks that none of them cares about: the flags are paid for once,
/// and save transitions in every load.
const WORTH_HOLDING: usize = 4;

pub struct Plan {
    pub loads: Vec<Rewritten>,
    /// The share of all blocks that are expected to pass their data.
    pub passing: f64,
}

/// A scan load as the decoder takes it.
struct Split {
    /// By block and then by chain.
    flags: Cube,
    data: Vec<Demand>,
}

pub fn plan(design: &Hold, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Plan {
    let splits: Vec<Split> = scan_loads.par_iter().map(|scan_load| split(design, chains, scan_load)).collect();
    let flags: Vec<&Cube> = splits.iter().map(|split| &split.flags).collect();
    let flag_count = design.blocks(chains) * chains.outputs;
    let mut loads = Vec::new();
    let mut passing = 0.0;
    for (members, mut shared) in merge(&flags, |_| true) {
        if members.len() >= WORTH_HOLDING {
            shared = holding_the_rest(&shared, flag_count);
        }
        passing += members.len() as f64 * expected_passing(&shared, flag_count);
        for (place, &member) in members.iter().enumerate() {
            let updates = place == 0;
            let mut load = design.frame(chains).builder();
            load.control(0, 0, updates);
            if updates {
                for flag in shared.iter() {
                    let block = flag.column() / chains.outputs;
                    load.control(1 + block, flag.column() % chains.outputs, flag.value());
                }
            }
            load.data(splits[member].data.iter().copied());
            let demands = load.finish().following(!updates);
            loads.push(Rewritten { cubes: scan_loads[member].cubes.clone(), demands });
        }
    }
    Plan { loads, passing: passing / (flag_count * scan_loads.len().max(1)) as f64 }
}

fn split(design: &Hold, chains: &Geometry, scan_load: &ScanLoad) -> Split {
    let mut by_chain = scan_load.demands.to_vec();
    by_chain.sort_by_key(|demand| demand.output);
    let mut flags = Vec::new();
    let mut data = Vec::new();
    for demands in by_chain.chunk_by(|a, b| a.output == b.output) {
        let chain = usize::from(demands[0].output);
        let encoding = ChainEncoding::cheapest(demands, chains.slices, design.block_length);
        for (block, &flag) in encoding.flags.iter().enumerate() {
            if let Some(is_held) = flag {
                flags.push(Care::new(block * chains.outputs + chain, is_held));
            }
        }
        data.extend(encoding.data);
    }
    Split { flags: flags.into_iter().collect(), data }
}

/// Sets every flag that need not be clear.
fn holding_the_rest(flags: &Cube, flag_count: usize) -> Cube {
    let must_pass = |flag| flags.binary_search(&Care::new(flag, false)).is_ok();
    (0..flag_count).map(|flag| Care::new(flag, !must_pass(flag))).collect()
}

/// The blocks whose flags are clear, and half of those whose flags are left to chance.
fn expected_passing(flags: &Cube, flag_count: usize) -> f64 {
    let clear = flags.iter().filter(|flag| !flag.value()).count();
    let free = flag_count - flags.len();
    clear as f64 + free as f64 / 2.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::block::testing::cube;

    /// The paper's figure 3: five update flags and nine hold flags.
    #[test]
    fn compatible_sets_share_their_flags() {
        let flags = ["1XX10X", "X1XX11", "10X1XX", "X0010X", "XXX011"].map(cube);
        let sets = merge(&flags.each_ref(), |_| true);
        assert_eq!(sets, [(vec![0, 2, 3], cube("10010X")), (vec![1, 4], cube("X1X011"))]);
    }
}
