//! Strips from cubes the care bits that no fault needs.

use rayon::prelude::*;

use super::search::{PartialCube, refit};
use super::{FaultModel, drop_detected, first_detections};
use crate::patterns::Cube;
use crate::support::progress;

/// Each pass starts from the last one's cubes, in which more faults have only one cube left.
const PASSES: usize = 3;
/// The cubes that are worked on at once, before the faults that they happen to detect are set aside.
const STRIDE: usize = 16;

/// As many cubes, with fewer care bits in all. Every fault that they detected, they still do.
///
/// With `refitting`, a cube may also set bits that were don't-cares, to take over the faults of others.
pub fn relax(model: &FaultModel, given: &[Cube], refitting: bool) -> Vec<Cube> {
    let strip = |cubes: Vec<Cube>| {
        let (bar, all) = (progress::bar("relaxing", PASSES), (0..model.faults.len()).collect::<Vec<usize>>());
        bar.wrap_iter(0..PASSES).fold(cubes, |cubes, _| relax_for(model, &cubes, &all))
    };
    let (stripped, refitted) = rayon::join(|| strip(given.to_vec()), || refitting.then(|| strip(refit(model, given))));
    let care_bits = |cubes: &Vec<Cube>| cubes.iter().map(|cube| cube.len()).sum::<usize>();
    refitted.filter(|refitted| care_bits(refitted) < care_bits(&stripped)).unwrap_or(stripped)
}

/// One pass, for these faults alone.
///
/// A cube first keeps what it needs for the faults that only it detects, and then what it needs for those
/// that no cube has kept and no later one could.
pub fn relax_for(model: &FaultModel, cubes: &[Cube], faults: &[usize]) -> Vec<Cube> {
    let (mut firsts, mut lasts) = (vec![None; model.faults.len()], vec![0; model.faults.len()]);
    faults
        .iter()
        .zip(first_detections(model, &cubes.iter().collect::<Vec<_>>(), faults, None))
        .for_each(|(&fault, first)| firsts[fault] = first);
    let mut open: Vec<usize> = faults.iter().copied().filter(|&fault| firsts[fault].is_some()).collect();
    for (&fault, back) in open.iter().zip(first_detections(model, &cubes.iter().rev().collect::<Vec<_>>(), &open, None))
    {
        lasts[fault] = cubes.len() - 1 - back.expect("the same cubes detect it in any order");
    }
    let mut kept = vec![Cube::default(); cubes.len()];
    for (essential_only, stride) in [(true, cubes.len()), (false, STRIDE.max(cubes.len() / 256))] {
        for start in (0..cubes.len()).step_by(stride) {
            let span = start..(start + stride).min(cubes.len());
            let mut duties = vec![Vec::new(); span.len()];
            let due = open.iter().filter(|&&fault| {
                span.contains(&lasts[fault]) && (!essential_only || firsts[fault] == Some(lasts[fault]))
            });
            due.for_each(|&fault| duties[lasts[fault] - start].push(fault));
            let keep = |partial: &mut PartialCube, ((kept, cube), duties): ((&mut Cube, &Cube), &Vec<usize>)| {
                if !duties.is_empty() {
                    *kept = partial.keep_for(kept, cube, duties);
                }
            };
            kept[span.clone()]
                .par_iter_mut()
                .zip(&cubes[span.clone()])
                .zip(&duties)
                .with_min_len(STRIDE / 2)
                .for_each_init(|| PartialCube::new(model), keep);
            drop_detected(model, &kept[span].iter().collect::<Vec<_>>(), &mut open, None);
        }
    }
    kept
}
