//! Turns each generator of the cover into loads, or sends its scan loads alone where that is cheaper.

use super::Cluster;
use super::cover::{Budget, Generator, generators};
use super::header::Header;
use crate::block::decoder::seeder::SPARE_BITS;
use crate::block::decoder::stage::{Rewritten, ScanLoad};
use crate::block::decompressor::{Demand, Demands, Geometry};

pub fn rewrite(design: &Cluster, chains: &Geometry, scan_loads: &[&ScanLoad]) -> Vec<Rewritten> {
    let header = Header::new(design, chains);
    let budget = Budget {
        cells: design.seeder.machine.size().saturating_sub(SPARE_BITS),
        conflicts: design.conflicts,
        conflict_bits: header.position_bits(),
    };
    let mut loads = Vec::new();
    for generator in generators(scan_loads, budget) {
        let members: Vec<&ScanLoad> = generator.members.iter().map(|&member| scan_loads[member]).collect();
        let demands_alone: usize = members.iter().map(|member| header.length_bits + member.demands.len()).sum();
        match first_load(design, chains, &generator) {
            Some(first) if first.len() < demands_alone => {
                loads.extend(patterns(design, chains, &generator, first, &members));
            }
            _ => loads.extend(members.iter().map(|member| alone(design, chains, member))),
        }
    }
    loads
}

/// The header and the seed of a generator, if it has a seed.
fn first_load(design: &Cluster, chains: &Geometry, generator: &Generator) -> Option<Demands> {
    let agreed: Vec<Demand> = generator.overlay.agreed().collect();
    let seed = design.seeder.seed(chains, &Demands::new(chains.slices, &agreed), generator.members[0])?;

    let frame = design.frame(chains);
    let header = Header::new(design, chains);
    let mut load = frame.builder();
    design.seeder.send(&mut load, &seed);
    load.field(0, header.count_at(), header.count_bits, generator.conflicts.len() as u64);
    for (place, conflict) in generator.conflicts.iter().enumerate() {
        let count = frame.control_slices as u64 + u64::from(conflict.slice);
        let position = u64::from(conflict.chain) << header.slice_bits | count;
        load.field(0, header.position_at(place), header.position_bits(), position);
    }
    Some(load.finish())
}

/// A load for each combination of a generator's conflicts. Only the first demands anything.
fn patterns(
    design: &Cluster,
    chains: &Geometry,
    generator: &Generator,
    first: Demands,
    members: &[&ScanLoad],
) -> Vec<Rewritten> {
    let mut loads = vec![Rewritten { cubes: Vec::new(), demands: first }];
    for _ in 1..1 << generator.conflicts.len() {
        let demands = design.frame(chains).builder().finish().following(true);
        loads.push(Rewritten { cubes: Vec::new(), demands });
    }
    for member in members {
        loads[generator.pattern_of(member)].cubes.extend(&member.cubes);
    }
    loads
}

/// A seed of no words, which passes the decompressor's data.
fn alone(design: &Cluster, chains: &Geometry, scan_load: &ScanLoad) -> Rewritten {
    let mut load = design.frame(chains).builder();
    design.seeder.send(&mut load, &[]);
    load.data(scan_load.demands.iter().copied());
    Rewritten { cubes: scan_load.cubes.clone(), demands: load.finish() }
}
