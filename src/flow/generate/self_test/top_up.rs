//! Makes cubes with few care bits in all, for faults that no fill is likely to detect.
//!
//! Dynamic compaction gives a first set of cubes. Each fault's part of its cube joins the tests that were found
//! for it alone, and [`Packing`] then moves the faults among the cubes.

use rayon::prelude::*;

use super::packing::{Member, Packing, Room};
use super::targets::{self, Target};
use crate::atpg::search::{DynamicCompaction, Fit, Testability};
use crate::atpg::{FaultModel, Relaxer, first_detections, relax_for};
use crate::patterns::Cube;

/// Cubes for all the `faults`, by dynamic compaction alone.
pub fn compacted(
    model: &FaultModel,
    testability: &Testability,
    faults: &[usize],
    fit: impl Fn(&Cube) -> Fit,
) -> Vec<Cube> {
    let mut compaction = DynamicCompaction::new(model, testability, None);
    let mut waiting = faults.to_vec();
    let mut cubes = Vec::new();
    while !waiting.is_empty() {
        let (cube, _) = compaction.next_cube(&mut waiting, |_| usize::MAX, &fit);
        cubes.push(cube);
    }
    cubes
}

/// Cubes for all the `faults`. They are no more than dynamic compaction makes under `fit`.
pub fn cubes(
    model: &FaultModel,
    testability: &Testability,
    faults: &[usize],
    room: Room,
    fit: impl Fn(&Cube) -> Fit,
) -> Vec<Cube> {
    if faults.is_empty() {
        return Vec::new();
    }
    let first_cubes = relax_for(model, &compacted(model, testability, faults, fit), faults);
    let mut targets = targets::search(model, testability, faults);
    let members = learn_parts(model, &first_cubes, &mut targets);
    let packed = Packing::new(model.network.columns, &targets, members, room).improved();
    let mut cubes = relax_for(model, &packed, faults);
    cubes.retain(|cube| !cube.is_empty());
    if cubes.is_empty() {
        // The faults need no care bit, but they do need a pattern.
        cubes.push(Cube::default());
    }
    cubes
}

/// Cubes that hold one of the tests of each target, just as it is. Targets with none are left out.
pub fn merged(model: &FaultModel, targets: &[Target], room: Room) -> Vec<Cube> {
    let with_tests = (0..targets.len()).filter(|&target| !targets[target].tests.is_empty());
    let members = with_tests.map(|target| vec![Member { target, test: 0 }]).collect();
    Packing::new(model.network.columns, targets, members, room).improved()
}

/// The targets that each cube is the first to detect. What one needs of that cube becomes a test of its own.
fn learn_parts(model: &FaultModel, cubes: &[Cube], targets: &mut [Target]) -> Vec<Vec<Member>> {
    let faults: Vec<usize> = targets.iter().map(|target| target.fault).collect();
    let firsts = first_detections(model, &cubes.iter().collect::<Vec<_>>(), &faults, None);
    let part_of = |relaxer: &mut Relaxer, (&fault, first): (&usize, &Option<usize>)| {
        first.map(|cube| relaxer.keep_for(&Cube::default(), &cubes[cube], &[fault]))
    };
    let parts: Vec<Option<Cube>> = faults.par_iter().zip(&firsts).map_init(|| Relaxer::new(model), part_of).collect();

    let mut members = vec![Vec::new(); cubes.len()];
    for (target, (first, part)) in firsts.into_iter().zip(parts).enumerate() {
        if let Some((cube, part)) = first.zip(part) {
            members[cube].push(Member { target, test: targets[target].learn(part) });
        }
    }
    members
}
