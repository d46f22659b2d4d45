//! Strips from cubes the care bits that no fault needs.

use rayon::prelude::*;

use super::atpg::Sketch;
use super::{FaultModel, first_detections};
use crate::patterns::Cube;
use crate::progress;

/// Each pass starts from the last one's cubes, in which more faults have only one cube left.
const PASSES: usize = 3;
/// The cubes that are worked on at once, before the faults that they happen to detect are set aside.
const STRIDE: usize = 16;

/// The same cubes with fewer care bits. Every fault that they detected, they still do.
pub fn relax(model: &FaultModel, mut cubes: Vec<Cube>) -> Vec<Cube> {
    let bar = progress::bar("relaxing", PASSES);
    for _ in 0..PASSES {
        cubes = pass(model, &cubes);
        bar.inc(1);
    }
    cubes
}

/// A cube first keeps what it needs for the faults that only it detects, and then what it needs for those
/// that no cube has kept and no later one could.
fn pass(model: &FaultModel, cubes: &[Cube]) -> Vec<Cube> {
    let all: Vec<usize> = (0..model.faults.len()).collect();
    let firsts = first_detections(model, &cubes.iter().collect::<Vec<_>>(), &all, None);
    let mut open: Vec<usize> = all.into_iter().filter(|&fault| firsts[fault].is_some()).collect();
    let mut lasts = vec![0; firsts.len()];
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
            let keep = |sketch: &mut Sketch, ((kept, cube), duties): ((&mut Cube, &Cube), &Vec<usize>)| {
                if !duties.is_empty() {
                    *kept = sketch.keep_for(kept, cube, duties);
                }
            };
            kept[span.clone()]
                .par_iter_mut()
                .zip(&cubes[span.clone()])
                .zip(&duties)
                .with_min_len(STRIDE / 2)
                .for_each_init(|| Sketch::new(model), keep);
            let mut detected = first_detections(model, &kept[span].iter().collect::<Vec<_>>(), &open, None).into_iter();
            open.retain(|_| detected.next().flatten().is_none());
        }
    }
    kept
}
