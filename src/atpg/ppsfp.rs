//! Fault simulation by PPSFP: parallel-pattern single-fault propagation.
//!
//! The good circuit is simulated once for a block of 64 patterns. A [`Propagator`] then follows each fault through
//! only the gates that it changes. Between blocks, fault dropping takes out the faults that need no more.

use std::ops::BitOr;

use rayon::prelude::*;

use super::event_queue::EventQueue;
use super::observer::{CompactorView, Difference, Observer};
use super::simulate::{LANES, lanes, simulate};
use super::{Fault, FaultModel, Logic};
use crate::gf2::low_mask;
use crate::patterns::Cube;

/// Faults differ in the work that they take, so each thread gets several jobs to even that out.
const JOBS_PER_THREAD: usize = 4;
/// Each job copies the good values, so it takes at least this many faults.
const MIN_FAULTS_PER_JOB: usize = 1024;

/// Follows one fault at a time through the gates that it changes.
pub struct Propagator<'a> {
    model: &'a FaultModel<'a>,
    good: &'a [Logic<u64>],
    /// Equal to `good` between faults.
    faulty: Vec<Logic<u64>>,
    /// The nodes at which it is not.
    changed: Vec<u32>,
    queue: EventQueue,
    /// What the latest fault did to the captured points.
    differences: Vec<Difference>,
    /// The lanes in which it shows at an output that the tester strobes, with no compactor in the way.
    strobed: u64,
}

impl<'a> Propagator<'a> {
    pub fn new(model: &'a FaultModel, good: &'a [Logic<u64>]) -> Self {
        Self {
            model,
            good,
            faulty: good.to_vec(),
            changed: Vec::new(),
            queue: EventQueue::new(good.len()),
            differences: Vec::new(),
            strobed: 0,
        }
    }

    /// Each captured point that the fault changes, with the lanes in which it does.
    pub fn errors(&mut self, fault: &Fault) -> Vec<(usize, u64)> {
        self.detect(fault, u64::MAX);
        self.differences.iter().map(|difference| (difference.point as usize, difference.error_lanes())).collect()
    }

    /// Those of the `lanes` in which an observed point surely differs.
    pub fn detect(&mut self, fault: &Fault, lanes: u64) -> u64 {
        let network = &self.model.network;
        self.differences.clear();
        self.strobed = 0;
        let excited = lanes & self.exciting_lanes(fault);
        if excited == 0 {
            return 0;
        }
        let mut detected = 0;
        self.queue.push(fault.gate);
        while let Some(node) = self.queue.pop() {
            let good = self.good[node as usize];
            let faulty =
                if node == fault.gate { self.inject(fault, excited) } else { network.evaluate(node, &self.faulty) };
            if faulty == good {
                continue;
            }
            self.faulty[node as usize] = faulty;
            self.changed.push(node);
            self.queue.push_all(network.fanout(node));
            if let Some(point) = network.point(node) {
                detected |= faulty.differs(good);
                if (point as usize) < network.captured().len() {
                    self.differences.push(Difference { point, good, faulty });
                } else {
                    self.strobed |= faulty.differs(good);
                }
            }
        }
        for node in self.changed.drain(..) {
            self.faulty[node as usize] = self.good[node as usize];
        }
        detected
    }

    /// The lanes in which the line has the opposite of its stuck value, after a transition if the fault needs one.
    #[inline]
    fn exciting_lanes(&self, fault: &Fault) -> u64 {
        let opposite = self.good[self.model.line(fault) as usize].is(!fault.stuck);
        let prepared = fault.preconditions().map(|node| self.good[node as usize].is(fault.stuck)).reduce(BitOr::bitor);
        opposite & prepared.unwrap_or(u64::MAX)
    }

    /// The output of the fault's gate, with the line stuck in these lanes.
    #[inline]
    fn inject(&self, fault: &Fault, lanes: u64) -> Logic<u64> {
        let Some(faulty_pin) = fault.pin else { return self.good[fault.gate as usize].forced(lanes, fault.stuck) };
        let network = &self.model.network;
        let inputs = network.inputs(fault.gate).iter().zip(0..).map(|(&input, pin)| {
            let value = self.good[input as usize];
            if pin == faulty_pin { value.forced(lanes, fault.stuck) } else { value }
        });
        Logic::gate(network.kind(fault.gate), inputs)
    }
}

/// Puts each of the `faults` through a block of patterns, on all cores. Gives the lanes that detect each;
/// with a `view`, only those in which the tester sees it.
pub fn detect_all(
    model: &FaultModel,
    good: &[Logic<u64>],
    lanes: u64,
    faults: &[usize],
    view: Option<&CompactorView>,
) -> Vec<u64> {
    let jobs = JOBS_PER_THREAD * rayon::current_num_threads();
    let faults_per_job = faults.len().div_ceil(jobs).max(MIN_FAULTS_PER_JOB);
    let run_job = |faults: &[usize]| {
        let mut propagator = Propagator::new(model, good);
        let mut terms = Vec::new();
        let mut detected = Vec::with_capacity(faults.len());
        for &fault in faults {
            let at_cells = propagator.detect(&model.faults[fault], lanes);
            detected.push(match view {
                Some(view) => propagator.strobed | view.detecting_lanes(&propagator.differences, &mut terms),
                None => at_cells,
            });
        }
        detected
    };
    faults.par_chunks(faults_per_job).flat_map_iter(run_job).collect()
}

/// The cubes that are simulated at once.
struct Block<'a> {
    cubes: &'a [&'a Cube],
    /// The number of the first.
    first: usize,
    /// This many end the block before too. They are here for the errors that they leave in a compactor.
    repeated: usize,
}

fn blocks<'a>(cubes: &'a [&'a Cube], observer: Option<&dyn Observer>) -> Vec<Block<'a>> {
    let memory = observer.map_or(0, Observer::memory);
    let mut blocks = Vec::new();
    let mut end = 0;
    while end < cubes.len() {
        let repeated = memory.min(end);
        let first = end - repeated;
        end = cubes.len().min(first + LANES);
        blocks.push(Block { cubes: &cubes[first..end], first, repeated });
    }
    blocks
}

/// For each of the `faults`, the lanes of a block that detect it.
fn detect_in_block(model: &FaultModel, block: &Block, faults: &[usize], observer: Option<&dyn Observer>) -> Vec<u64> {
    let good = simulate(&model.network, lanes(model.network.columns, block.cubes));
    let view = observer.map(|observer| observer.view(block.first, &good));
    let mut detected = detect_all(model, &good, low_mask(block.cubes.len()), faults, view.as_ref());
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
