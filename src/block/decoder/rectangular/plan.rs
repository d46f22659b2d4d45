//! Clusters the scan loads, and cuts each cluster into rectangles. Sizing and the encoder both start from that.

use rayon::prelude::*;

use super::Rectangular;
use super::options::RamLoad;
use super::partition::Partition;
use crate::block::decoder::clustering::{Clusters, Prices, cluster};
use crate::block::decoder::stage::ScanLoad;
use crate::block::decoder::tally::{Mark, Tally, marks};
use crate::block::decompressor::{Demand, Geometry};

/// An allowance for what a cluster sends whatever its positions: its flags, and the widths of a few rectangles.
const CLUSTER_BITS: i64 = 16;
/// Where positions are cheap the widths are most of a cluster's cost, so they are also charged by the slice.
const WIDTH_BITS_PER_SLICE: i64 = 2;
/// With more than this many zeros for each one, as after inversion, every fill is taken to be a zero.
const ZEROS_PER_ONE: usize = 2;

/// Clusters by what one bit of a mask can fill; or, with no grain, by the paper's representative
/// cubes, which have one value for each slice.
pub fn clusters(design: &Rectangular, chains: &Geometry, scan_loads: &[&ScanLoad], is_thorough: bool) -> Clusters {
    let mask_bits = design.format.mask_bits(chains);
    let place = |demand: &Demand| {
        let slice = demand.slice as usize;
        let bit = usize::from(demand.output) / design.format.chains_per_bit;
        match design.grain {
            0 => slice,
            grain => slice / grain * mask_bits + bit,
        }
    };
    let loads: Vec<Vec<Mark>> = scan_loads.iter().map(|scan_load| marks(&scan_load.demands, place)).collect();
    let fills_zeros = is_mostly_zeros(&loads);
    let widths = if fills_zeros { WIDTH_BITS_PER_SLICE * chains.slices as i64 } else { 0 };
    let prices = Prices {
        position: |tally| position_price(tally, fills_zeros),
        cluster: CLUSTER_BITS + widths,
        most_clusters: usize::MAX,
        most_conflicting: usize::MAX,
        is_thorough,
    };
    cluster(&loads, prices)
}

fn is_mostly_zeros(loads: &[Vec<Mark>]) -> bool {
    let mut zeros = 0;
    let mut ones = 0;
    for mark in loads.iter().flatten() {
        zeros += mark.tally.zeros as usize;
        ones += mark.tally.ones as usize;
    }
    zeros > ZEROS_PER_ONE * ones
}

/// A position costs its bit of the mask. If no fill meets it, it also costs its demands; and if a fill does,
/// that value, unless all the fills are zeros.
fn position_price(tally: Tally, fills_zeros: bool) -> i64 {
    if fills_zeros && tally.allows(false) {
        1
    } else if !fills_zeros && !tally.is_conflict() {
        2
    } else {
        1 + i64::from(tally.total())
    }
}

/// A cluster that is worth its rectangles.
pub struct CutCluster {
    /// The indices of its scan loads.
    pub members: Vec<usize>,
    pub partition: Partition,
}

pub struct Plan {
    pub clusters: Vec<CutCluster>,
    /// The scan loads that are sent as they are.
    pub outside: Vec<usize>,
}

impl Plan {
    /// A cluster that saves nothing, or finds the RAM full, goes outside.
    pub fn new(design: &Rectangular, chains: &Geometry, scan_loads: &[&ScanLoad], clusters: &Clusters) -> Self {
        let cut = |members: &Vec<usize>| {
            let loads = members.iter().map(|&member| &scan_loads[member].demands);
            Partition::cheapest(design.format, chains, loads, design.burst)
        };
        let partitions: Vec<Option<Partition>> = clusters.groups.par_iter().map(cut).collect();
        let mut plan = Self { clusters: Vec::new(), outside: clusters.outside.clone() };
        let mut free_words = design.depth;
        for (members, partition) in clusters.groups.iter().zip(partitions) {
            match partition {
                Some(partition)
                    if partition.cost < demands_of(members, scan_loads) && partition.words.len() <= free_words =>
                {
                    if design.load == RamLoad::Start {
                        free_words -= partition.words.len();
                    }
                    plan.clusters.push(CutCluster { members: members.clone(), partition });
                }
                _ => plan.outside.extend(members),
            }
        }
        plan
    }

    pub fn demands(&self, scan_loads: &[&ScanLoad]) -> usize {
        let inside: usize = self.clusters.iter().map(|cluster| cluster.partition.cost).sum();
        inside + demands_of(&self.outside, scan_loads)
    }

    /// The words of each cluster.
    pub fn word_counts(&self) -> impl Iterator<Item = usize> {
        self.clusters.iter().map(|cluster| cluster.partition.words.len())
    }
}

fn demands_of(members: &[usize], scan_loads: &[&ScanLoad]) -> usize {
    members.iter().map(|&member| scan_loads[member].demands.len()).sum()
}
