//! Turns a plan into loads: cluster after cluster, and then the scan loads outside as one with no rectangles.

use std::slice::Chunks;

use super::options::RamLoad;
use super::partition::Partition;
use super::plan::{Plan, clusters};
use super::{HAS_RECTANGLES_FLAG, NEW_CLUSTER_FLAG, Rectangular};
use crate::block::decoder::frame::{Frame, LoadBuilder};
use crate::block::decoder::stage::{Rewritten, ScanLoad};
use crate::block::decompressor::{Demand, Geometry};
use crate::patterns::Cube;

pub fn rewrite(design: &Rectangular, chains: &Geometry, scan_loads: &[&ScanLoad], is_thorough: bool) -> Vec<Rewritten> {
    let clusters = clusters(design, chains, scan_loads, is_thorough);
    let plan = Plan::new(design, chains, scan_loads, &clusters);
    let all_words: Vec<Cube> = plan.clusters.iter().flat_map(|cluster| &cluster.partition.words).cloned().collect();
    let mut encoder = Encoder {
        ram_load: design.load,
        frame: design.frame(chains),
        scan_loads,
        bursts: all_words.chunks(design.burst),
        loads: Vec::new(),
    };
    for cluster in &plan.clusters {
        encoder.add_cluster(&cluster.members, Some(&cluster.partition));
    }
    encoder.add_cluster(&plan.outside, None);
    encoder.loads
}

struct Encoder<'a> {
    ram_load: RamLoad,
    frame: Frame,
    scan_loads: &'a [&'a ScanLoad],
    /// The words still to write, if the RAM is loaded at the start. A burst in each of the first loads keeps
    /// ahead of their use.
    bursts: Chunks<'a, Cube>,
    loads: Vec<Rewritten>,
}

impl Encoder<'_> {
    fn add_cluster(&mut self, members: &[usize], partition: Option<&Partition>) {
        let is_filled = |demand: &Demand| partition.is_some_and(|partition| partition.fills(demand));
        for (place, &member) in members.iter().enumerate() {
            let scan_load = self.scan_loads[member];
            let is_first = place == 0;
            let mut load = self.frame.builder();
            load.control(0, NEW_CLUSTER_FLAG, is_first);
            if is_first {
                load.control(0, HAS_RECTANGLES_FLAG, partition.is_some());
            }
            match (self.ram_load, partition) {
                (RamLoad::Start, _) => write_ram(&mut load, self.bursts.next().unwrap_or_default()),
                (RamLoad::Cluster, Some(partition)) if is_first => write_ram(&mut load, &partition.words),
                (RamLoad::Cluster, _) => {}
            }
            load.data(scan_load.demands.iter().copied().filter(|demand| !is_filled(demand)));
            let follows = match self.ram_load {
                RamLoad::Start => !self.loads.is_empty(),
                RamLoad::Cluster => !is_first,
            };
            self.loads.push(Rewritten { cubes: scan_load.cubes.clone(), demands: load.finish().following(follows) });
        }
    }
}

/// A word in each slice after the first.
fn write_ram(load: &mut LoadBuilder, words: &[Cube]) {
    for (place, word) in words.iter().enumerate() {
        for bit in word.iter() {
            load.control(1 + place, bit.column(), bit.value());
        }
    }
}
