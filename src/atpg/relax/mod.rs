//! Test relaxation: strips from cubes the care bits that no fault needs.
//!
//! Fault simulation gives each fault to the last cube that detects it. Justification keeps of that cube what the
//! fault needs, and fault dropping spares the later cubes whatever the kept bits happen to detect.

mod implication;
mod justify;
mod refit;
mod relaxer;

pub use self::relaxer::Relaxer;

use std::ops::Range;

use rayon::prelude::*;

use self::refit::refit;
use super::ppsfp::last_detections;
use super::{FaultModel, drop_detected, first_detections};
use crate::patterns::{Cube, care_bits};
use crate::support::progress;

/// Each pass starts from the last one's cubes, in which more faults have only one cube left.
const PASSES: usize = 3;
/// The cubes that are worked on in parallel between two fault droppings. Fewer would drop faults sooner, but
/// leave cores idle.
const MIN_BATCH: usize = 16;
/// A long test has larger batches, so that it takes about this many fault simulations and no more.
const MAX_BATCHES: usize = 256;
/// Each parallel job sets up arrays as large as the network, so it takes at least this many cubes.
const MIN_CUBES_PER_JOB: usize = MIN_BATCH / 2;

/// As many cubes, with fewer care bits in all. Every fault that they detected, they still do.
///
/// With `refitting`, a cube may also set bits that were don't-cares, to take over the faults of others.
pub fn relax(model: &FaultModel, given: &[Cube], refitting: bool) -> Vec<Cube> {
    let strip_given = || strip(model, given.to_vec());
    if !refitting {
        return strip_given();
    }
    let (stripped, refitted) = rayon::join(strip_given, || strip(model, refit(model, given)));
    if care_bits(&refitted) < care_bits(&stripped) { refitted } else { stripped }
}

fn strip(model: &FaultModel, mut cubes: Vec<Cube>) -> Vec<Cube> {
    let faults = model.all_faults();
    let bar = progress::bar("relaxing", PASSES);
    for _ in bar.wrap_iter(0..PASSES) {
        cubes = relax_for(model, &cubes, &faults);
    }
    cubes
}

/// One pass, for these faults alone.
///
/// A cube first keeps what it needs for its essential faults, which only it detects. Then it keeps what it needs for
/// those that no cube has kept and no later one could.
pub fn relax_for(model: &FaultModel, cubes: &[Cube], faults: &[usize]) -> Vec<Cube> {
    let mut pass = Pass::new(model, cubes, faults);
    pass.keep_for_batch(0..cubes.len(), Targets::Essential);
    let batch = MIN_BATCH.max(cubes.len() / MAX_BATCHES);
    for start in (0..cubes.len()).step_by(batch) {
        let end = cubes.len().min(start + batch);
        pass.keep_for_batch(start..end, Targets::All);
    }
    pass.kept
}

#[derive(Clone, Copy, PartialEq)]
enum Targets {
    Essential,
    All,
}

/// The cubes that detect a fault.
#[derive(Clone, Copy, Default)]
struct Detections {
    first: usize,
    last: usize,
}

struct Pass<'a> {
    model: &'a FaultModel<'a>,
    cubes: &'a [Cube],
    /// What each cube has kept so far.
    kept: Vec<Cube>,
    /// The faults that the cubes detect, and what they have kept does not.
    waiting: Vec<usize>,
    /// By fault, for those that wait.
    detections: Vec<Detections>,
}

impl<'a> Pass<'a> {
    fn new(model: &'a FaultModel<'a>, cubes: &'a [Cube], faults: &[usize]) -> Self {
        let mut detections = vec![Detections::default(); model.faults.len()];
        let mut waiting = Vec::new();
        let in_order: Vec<&Cube> = cubes.iter().collect();
        for (&fault, first) in faults.iter().zip(first_detections(model, &in_order, faults, None)) {
            if let Some(first) = first {
                detections[fault].first = first;
                waiting.push(fault);
            }
        }
        for (&fault, last) in waiting.iter().zip(last_detections(model, cubes, &waiting)) {
            detections[fault].last = last.expect("the same cubes detect it in any order");
        }
        Self { model, cubes, kept: vec![Cube::default(); cubes.len()], waiting, detections }
    }

    /// Each cube of the batch keeps what it needs for the waiting faults that it is the last to detect.
    fn keep_for_batch(&mut self, batch: Range<usize>, targets: Targets) {
        let mut faults_by_cube = vec![Vec::new(); batch.len()];
        for &fault in &self.waiting {
            let Detections { first, last } = self.detections[fault];
            if batch.contains(&last) && (targets == Targets::All || first == last) {
                faults_by_cube[last - batch.start].push(fault);
            }
        }
        let cubes = &self.cubes[batch.clone()];
        let kept = &mut self.kept[batch];
        kept.par_iter_mut().enumerate().with_min_len(MIN_CUBES_PER_JOB).for_each_init(
            || Relaxer::new(self.model),
            |relaxer, (at, kept)| {
                if !faults_by_cube[at].is_empty() {
                    *kept = relaxer.keep_for(kept, &cubes[at], &faults_by_cube[at]);
                }
            },
        );
        let kept: Vec<&Cube> = kept.iter().collect();
        drop_detected(self.model, &kept, &mut self.waiting, None);
    }
}
