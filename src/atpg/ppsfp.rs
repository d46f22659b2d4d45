//! Fault simulation by PPSFP: parallel-pattern single-fault propagation.
//!
//! The good circuit is simulated once for a block of 64 patterns, and `critical_paths` finds the patterns that detect
//! each fault. Between blocks, fault dropping takes out the faults that need no more.

use rayon::prelude::*;

use super::critical_paths::{detecting_lanes, job_size};
use super::observer::{CompactorView, Observer};
use super::simulate::{LANES, lanes, simulate};
use super::{FaultModel, Logic, Propagator};
use crate::gf2::low_mask;
use crate::patterns::Cube;
use crate::support::progress;

/// Narrows the lanes in which each of the `faults` is `detected` at the cells to those in which the tester sees it.
/// Errors cancel in a compactor, so this follows each fault to every point that it reaches.
fn see_through(
    view: &CompactorView,
    model: &FaultModel,
    good: &[Logic<u64>],
    lanes: u64,
    faults: &[usize],
    detected: &mut [u64],
) {
    let size = job_size(faults.len());
    faults.par_chunks(size).zip(detected.par_chunks_mut(size)).for_each(|(faults, detected)| {
        let mut propagator = Propagator::new(model, good);
        let mut terms = Vec::new();
        for (&fault, detected) in faults.iter().zip(detected) {
            if *detected != 0 {
                *detected = propagator.seen_through(view, &model.faults[fault], lanes, &mut terms);
            }
        }
    });
}

/// The cubes that are simulated at once.
struct Block<'a> {
    cubes: &'a [&'a Cube],
    /// The number of the first.
    first: usize,
    /// This many end the block before too. They are here for the errors that they leave in a compactor.
    repeated: usize,
}

/// Progress shows as they are taken. The search simulates a single block very often, and that gets no bar.
fn blocks<'a>(cubes: &'a [&'a Cube], observer: Option<&dyn Observer>) -> impl Iterator<Item = Block<'a>> {
    let memory = observer.map_or(0, Observer::memory);
    let mut blocks = Vec::new();
    let mut end = 0;
    while end < cubes.len() {
        let repeated = memory.min(end);
        let first = end - repeated;
        end = cubes.len().min(first + LANES);
        blocks.push(Block { cubes: &cubes[first..end], first, repeated });
    }
    let bar = (blocks.len() > 1).then(|| progress::bar("grading", cubes.len()));
    blocks.into_iter().inspect(move |block| {
        if let Some(bar) = &bar {
            bar.set_position(block.first as u64);
        }
    })
}

/// For each of the `faults`, the lanes of a block that detect it.
fn detect_in_block(model: &FaultModel, block: &Block, faults: &[usize], observer: Option<&dyn Observer>) -> Vec<u64> {
    let good = simulate(&model.network, lanes(model.network.columns, block.cubes));
    let used_lanes = low_mask(block.cubes.len());
    let mut detected = detecting_lanes(model, &good, used_lanes, faults);
    if let Some(observer) = observer {
        see_through(&observer.view(block.first, &good), model, &good, used_lanes, faults, &mut detected);
    }
    for lanes in &mut detected {
        *lanes &= !low_mask(block.repeated);
    }
    detected
}

/// For each of the `faults`, the first cube that detects it: at the cells, or through the `observer`.
pub fn first_detections(
    model: &FaultModel,
    cubes: &[&Cube],
    faults: &[usize],
    observer: Option<&dyn Observer>,
) -> Vec<Option<usize>> {
    let mut firsts = vec![None; faults.len()];
    // Places in `faults`.
    let mut waiting: Vec<usize> = (0..faults.len()).collect();
    for block in blocks(cubes, observer) {
        let waiting_faults: Vec<usize> = waiting.iter().map(|&at| faults[at]).collect();
        let detected = detect_in_block(model, &block, &waiting_faults, observer);
        for (&at, lanes) in waiting.iter().zip(detected) {
            if lanes != 0 {
                firsts[at] = Some(block.first + lanes.trailing_zeros() as usize);
            }
        }
        waiting.retain(|&at| firsts[at].is_none());
    }
    firsts
}

/// Reverse-order fault simulation: for each of the `faults`, the last cube that detects it at the cells.
pub fn last_detections(model: &FaultModel, cubes: &[Cube], faults: &[usize]) -> Vec<Option<usize>> {
    let reversed: Vec<&Cube> = cubes.iter().rev().collect();
    let mut lasts = first_detections(model, &reversed, faults, None);
    for index in lasts.iter_mut().flatten() {
        *index = cubes.len() - 1 - *index;
    }
    lasts
}

/// Fault dropping: takes out of `waiting` the faults that the cubes detect, and returns them.
pub fn drop_detected(
    model: &FaultModel,
    cubes: &[&Cube],
    waiting: &mut Vec<usize>,
    observer: Option<&dyn Observer>,
) -> Vec<usize> {
    let firsts = first_detections(model, cubes, waiting, observer);
    let mut detected = Vec::new();
    let mut undetected = 0;
    for (at, first) in firsts.into_iter().enumerate() {
        if first.is_some() {
            detected.push(waiting[at]);
        } else {
            waiting[undetected] = waiting[at];
            undetected += 1;
        }
    }
    waiting.truncate(undetected);
    detected
}

/// N-detect: for each fault, the cubes that detect it, counted until there are `enough`.
pub fn detection_counts(model: &FaultModel, cubes: &[&Cube], enough: u32, observer: &dyn Observer) -> Vec<u32> {
    let mut counts = vec![0; model.faults.len()];
    let mut waiting = model.all_faults();
    for block in blocks(cubes, Some(observer)) {
        let detected = detect_in_block(model, &block, &waiting, Some(observer));
        for (&fault, lanes) in waiting.iter().zip(detected) {
            counts[fault] += lanes.count_ones();
        }
        waiting.retain(|&fault| counts[fault] < enough);
    }
    counts
}
