//! Rectangular encoding (Lee and Touba, "Correlation-Based Rectangular Encoding").
//!
//! The loads of a cluster are cut alike into rectangles of slices. A word in the control RAM says how
//! wide each is, and which chains take a fill value in it instead of the decompressor's data. A load is
//! a flag for a new cluster, `burst` slices that may write the RAM, one in which it is first read, and
//! the data.

mod hardware;
pub mod options;
mod partition;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::options::{Options, RamLoad, RamPlace};
use self::partition::{Format, Partition};
use super::clustering::{Clusters, Prices, Tally, cluster, marks};
use super::frame::Frame;
use super::stage::{Rewritten, ScanLoad, Stage, StageModel, StageProblem};
use crate::block::decompressor::{Candidate, Demand, Geometry, leanest};
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::verilog::{Module, Port};

const MAX_DEPTH: usize = 1 << 16;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rectangular {
    load: RamLoad,
    ram: RamPlace,
    /// The words of the RAM.
    depth: usize,
    /// The most words that one load writes, and so the most rectangles of a cluster.
    burst: usize,
    /// The slices that clustering judges together, for each bit of the mask. Zero judges each slice whole.
    grain: usize,
    format: Format,
}

struct Plan {
    clusters: Vec<(Vec<usize>, Partition)>,
    outside: Vec<usize>,
}

impl Plan {
    fn demands(&self, scan_loads: &[&ScanLoad]) -> usize {
        self.clusters
            .iter()
            .map(|(_, partition)| partition.cost)
            .chain(self.outside.iter().map(|&scan_load| scan_loads[scan_load].demands.len()))
            .sum()
    }

    fn words(&self) -> impl Iterator<Item = usize> {
        self.clusters.iter().map(|(_, partition)| partition.words.len())
    }
}

impl Rectangular {
    fn frame(&self, chains: &Geometry) -> Frame {
        Frame::new(chains, self.burst + 2, self.format.word_bits(chains))
    }

    /// Clusters by what one bit of a mask can fill; or, with no grain, by the paper's representative
    /// cubes, which have one value for each slice.
    fn clusters(&self, chains: &Geometry, scan_loads: &[&ScanLoad], is_thorough: bool) -> Clusters {
        let (masks, each) = (self.format.mask_bits(chains), self.format.chains_per_bit);
        let place = |demand: &Demand| match self.grain {
            0 => demand.slice as usize,
            grain => demand.slice as usize / grain * masks + usize::from(demand.output) / each,
        };
        let loads: Vec<_> = scan_loads.iter().map(|scan_load| marks(&scan_load.demands, place)).collect();
        // If most bits are zeros, as after inversion, then so is every fill: a position costs only its bit of the mask.
        let [zeros, ones] = loads
            .iter()
            .flatten()
            .fold([0, 0], |[zeros, ones], (_, tally)| [zeros + tally[0] as usize, ones + tally[1] as usize]);
        let fills_zeros = zeros > 2 * ones;
        let position = |[zeros, ones]: Tally| match (zeros, ones) {
            (_, 0) if fills_zeros => 1,
            (0, _) | (_, 0) if !fills_zeros => 2,
            _ => 1 + i64::from(zeros + ones),
        };
        // A cluster also sends the widths of its rectangles. Where positions are cheap, that is most of its cost.
        let price = if fills_zeros { 16 + 2 * chains.slices as i64 } else { 16 };
        cluster(
            &loads,
            Prices { position, cluster: price, most_clusters: usize::MAX, most_conflicting: usize::MAX, is_thorough },
        )
    }

    /// Cuts each cluster into rectangles. One that saves nothing, or finds the RAM full, goes outside.
    fn plan(&self, chains: &Geometry, scan_loads: &[&ScanLoad], clusters: &Clusters) -> Plan {
        let cut = |members: &Vec<usize>| {
            self.format.partition(chains, members.iter().map(|&scan_load| &scan_loads[scan_load].demands), self.burst)
        };
        let partitions: Vec<Option<Partition>> = clusters.groups.par_iter().map(cut).collect();
        let (mut plan, mut room) = (Plan { clusters: Vec::new(), outside: clusters.outside.clone() }, self.depth);
        for (members, partition) in clusters.groups.iter().zip(partitions) {
            let alone: usize = members.iter().map(|&scan_load| scan_loads[scan_load].demands.len()).sum();
            match partition.filter(|partition| partition.cost < alone && partition.words.len() <= room) {
                Some(partition) => {
                    room -= if self.load == RamLoad::Start { partition.words.len() } else { 0 };
                    plan.clusters.push((members.clone(), partition));
                }
                None => plan.outside.extend(members),
            }
        }
        plan
    }

    /// A RAM that is loaded at the start takes `burst` words in each of the first loads, which keeps ahead of their use.
    fn loads(&self, chains: &Geometry, scan_loads: &[&ScanLoad], is_thorough: bool) -> Vec<Rewritten> {
        let plan = self.plan(chains, scan_loads, &self.clusters(chains, scan_loads, is_thorough));
        let all_words: Vec<_> = plan.clusters.iter().flat_map(|(_, partition)| &partition.words).collect();
        let mut bursts = all_words.chunks(self.burst);
        let groups =
            plan.clusters.iter().map(|(members, partition)| (members, Some(partition))).chain([(&plan.outside, None)]);
        let mut loads = Vec::new();
        for (members, partition) in groups {
            for (place, &member) in members.iter().enumerate() {
                let mut draft = self.frame(chains).draft();
                draft.control(0, 0, place == 0);
                if place == 0 {
                    draft.control(0, 1, partition.is_some());
                }
                let words = match self.load {
                    RamLoad::Start => bursts.next().unwrap_or_default().to_vec(),
                    RamLoad::Cluster => {
                        partition.iter().filter(|_| place == 0).flat_map(|partition| &partition.words).collect()
                    }
                };
                words.iter().zip(1..).for_each(|(word, slice)| {
                    word.iter().for_each(|bit| draft.control(slice, bit.column(), bit.value()))
                });
                draft.data(
                    scan_loads[member]
                        .demands
                        .iter()
                        .copied()
                        .filter(|demand| !partition.is_some_and(|partition| partition.fills(demand))),
                );
                let follows = if self.load == RamLoad::Start { !loads.is_empty() } else { place > 0 };
                loads.push(Rewritten { cubes: scan_loads[member].cubes.clone(), demands: draft.finish(follows) });
            }
        }
        loads
    }
}

impl Stage for Rectangular {
    fn size(problem: &StageProblem) -> Result<Candidate<Self>> {
        let StageProblem { keys, chains, scan_loads, .. } = *problem;
        let options: Options = keys.options()?;
        let (load, ram) = (options.load.unwrap_or(RamLoad::Cluster), options.ram.unwrap_or(RamPlace::Registers));
        let depth = options.depth.unwrap_or(MAX_DEPTH);
        let unsized_with = |format, grain| Self { load, ram, depth, burst: depth.min(chains.slices), grain, format };
        let formats = Format::candidates(&options, chains);
        formats.iter().try_for_each(|&format| unsized_with(format, 1).check(chains))?;

        // Clustering is the slow part, and depends on the format only through the chains for each bit.
        let mut families = formats.chunk_by(|a, b| a.chains_per_bit == b.chains_per_bit);
        let judge = |(family, grain): (&[Format], usize)| {
            let clusters = unsized_with(family[0], grain).clusters(chains, scan_loads, false);
            let sized = family.iter().map(|&format| {
                let design = unsized_with(format, grain);
                let plan = design.plan(chains, scan_loads, &clusters);
                let burst = plan.words().max().unwrap_or(1);
                let depth = options.depth.unwrap_or(if load == RamLoad::Start {
                    plan.words().sum::<usize>().max(1)
                } else {
                    burst
                });
                let burst = if load == RamLoad::Start { burst } else { depth.min(chains.slices) };
                (Self { depth, burst, ..design }, plan.demands(scan_loads) as f64)
            });
            sized.collect::<Vec<_>>()
        };
        let finest = families.next().expect("there is a format");
        let mut designs: Vec<(Self, f64)> =
            [0, 1, 2, 4].map(|grain| (finest, grain)).into_par_iter().flat_map(judge).collect();
        let grain = designs.iter().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(1, |best| best.0.grain);
        designs.par_extend(families.map(|family| (family, grain)).collect::<Vec<_>>().into_par_iter().flat_map(judge));
        designs.sort_by_key(|(design, _)| design.depth * design.format.word_bits(chains));
        let design = leanest(designs);
        let (format, why) = (design.format, "the smallest RAM within 1% of the fewest bits");
        let choices = vec![
            Choice::unless_given(
                options.secondary,
                "encoding",
                if format.secondary { "secondary" } else { "primary" },
                why,
            ),
            Choice::unless_given(options.chains_per_bit, "chains a bit", format.chains_per_bit, why),
            Choice::unless_given(options.width_bits, "width bits", format.width_bits, why),
            Choice::unless_given(
                options.depth,
                "control RAM",
                format!("{} x {}", design.depth, format.word_bits(chains)),
                "the rectangles that it must hold",
            ),
        ];
        Ok(Candidate { design, choices })
    }

    fn check(&self, chains: &Geometry) -> Result<()> {
        let depth = self.depth;
        require!(
            (1..=MAX_DEPTH).contains(&depth),
            "decoder.depth",
            "the control RAM cannot have {depth} words",
            "use 1 to {MAX_DEPTH}"
        );
        require!(
            (1..=depth.min(chains.slices)).contains(&self.burst),
            "decoder.burst",
            "a load cannot write that many words",
            "restore the file as `generate` wrote it"
        );
        self.format.check(chains)
    }

    fn geometry(&self, chains: &Geometry) -> Geometry {
        self.frame(chains).geometry(chains)
    }

    fn rewrite(&self, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
        self.loads(chains, scan_loads, false)
    }

    fn rewrite_thoroughly(&self, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
        self.loads(chains, scan_loads, true)
    }

    fn model<'a>(&'a self, chains: &'a Geometry) -> Box<dyn StageModel + 'a> {
        Box::new(hardware::RectangularModel::new(*self, chains))
    }

    fn verilog(&self, top: &str, chains: &Geometry) -> Vec<Module> {
        hardware::verilog(self, top, chains)
    }

    fn core_ports(&self, chains: &Geometry) -> Vec<Port<'static>> {
        if self.ram == RamPlace::Port { hardware::ram_ports(self, chains) } else { Vec::new() }
    }

    fn shell_part(&self, chains: &Geometry, clock: &str) -> String {
        if self.ram == RamPlace::Port { hardware::ram(self, chains, clock, "_o", "_i") } else { String::new() }
    }
}
