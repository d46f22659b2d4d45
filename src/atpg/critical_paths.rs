//! Finds the patterns of a block that detect each fault, with one simulation for a whole fan-out-free region.
//!
//! Inside a region an error has one way to the stem, so critical path tracing says from the good values alone whether
//! it gets there. If it does, the rest of the circuit sees only that the stem is flipped. Each stem is then simulated
//! once, in just the lanes in which some fault reaches it.

use multiversion::multiversion;
use rayon::prelude::*;

use super::propagator::Faulty;
use super::{Fault, FaultModel, Logic, Network};
use crate::netlist::logic::Word;

/// Items differ in the work that they take, so each thread gets several jobs to even that out.
const JOBS_PER_THREAD: usize = 4;
/// Each job sets up an array as large as the network, so it takes at least this many items.
const MIN_JOB: usize = 256;

pub fn job_size(items: usize) -> usize {
    items.div_ceil(JOBS_PER_THREAD * rayon::current_num_threads()).max(MIN_JOB)
}

/// For each of the `faults`, those of the `lanes` in which an observed point surely differs.
pub fn detecting_lanes<W: Word + Send + Sync>(
    model: &FaultModel,
    good: &[Logic<W>],
    lanes: W,
    faults: &[usize],
) -> Vec<W> {
    let network = &model.network;
    let regions = trace_regions(network, good);
    let arrivals = faults.par_iter().with_min_len(MIN_JOB);
    let mut detected: Vec<W> =
        arrivals.map(|&fault| lanes & regions.arriving(model, good, &model.faults[fault])).collect();

    let Regions { stems, critical: mut by_stem } = regions;
    let stem_of = |fault: usize| stems[model.faults[fault].gate as usize] as usize;
    by_stem.fill(W::default());
    for (&fault, &arriving) in faults.iter().zip(&detected) {
        by_stem[stem_of(fault)] = by_stem[stem_of(fault)] | arriving;
    }
    let size = job_size(network.len());
    by_stem.par_chunks_mut(size).enumerate().for_each(|(job, lanes)| observe_stems(network, good, job * size, lanes));
    for (&fault, lanes) in faults.iter().zip(&mut detected) {
        *lanes = *lanes & by_stem[stem_of(fault)];
    }
    detected
}

/// For the nodes from `first` on: keeps of their `lanes` those in which a flip is observed.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn observe_stems<W: Word>(network: &Network, good: &[Logic<W>], first: usize, lanes: &mut [W]) {
    let mut faulty = Faulty::new(network, good);
    for (node, lanes) in (first as u32..).zip(lanes) {
        if *lanes != W::default() {
            *lanes = faulty.observe_flip(node, *lanes);
        }
    }
}

/// Both by node.
struct Regions<W> {
    stems: Vec<u32>,
    /// The lanes in which a flip of the node flips its stem.
    critical: Vec<W>,
}

#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn trace_regions<W: Word>(network: &Network, good: &[Logic<W>]) -> Regions<W> {
    let mut stems: Vec<u32> = network.nodes().collect();
    let mut critical = vec![!W::default(); network.len()];
    for gate in network.gates().rev() {
        let blocking = Blocking::at(network, good, gate);
        for &input in network.inputs(gate) {
            if network.fanout(input).len() == 1 && network.point(input).is_none() {
                stems[input as usize] = stems[gate as usize];
                critical[input as usize] = critical[gate as usize] & blocking.sensitive_to(good[input as usize]);
            }
        }
    }
    Regions { stems, critical }
}

impl<W: Word> Regions<W> {
    /// The lanes in which a fault's error reaches its stem.
    #[inline]
    fn arriving(&self, model: &FaultModel, good: &[Logic<W>], fault: &Fault) -> W {
        let lanes = model.exciting_lanes(fault, good) & self.critical[fault.gate as usize];
        if fault.pin.is_none() || lanes == W::default() {
            return lanes;
        }
        lanes & Blocking::at(&model.network, good, fault.gate).sensitive_to(good[model.line(fault) as usize])
    }
}

/// The inputs of a gate that stand in the way of an error on another: those that are controlling, or unknown.
struct Blocking<W> {
    controlling: Option<bool>,
    /// The lanes in which at least one does, and at least two.
    one: W,
    two: W,
}

impl<W: Word> Blocking<W> {
    #[inline(always)]
    fn at(network: &Network, good: &[Logic<W>], gate: u32) -> Self {
        let mut blocking = Self { controlling: network.kind(gate).controlling(), one: W::default(), two: W::default() };
        for &input in network.inputs(gate) {
            let lanes = blocking.by(good[input as usize]);
            blocking.two = blocking.two | blocking.one & lanes;
            blocking.one = blocking.one | lanes;
        }
        blocking
    }

    #[inline(always)]
    fn by(&self, input: Logic<W>) -> W {
        !self.controlling.map_or(input.known(), |controlling| input.is(!controlling))
    }

    /// The lanes in which no input blocks but this one.
    #[inline(always)]
    fn sensitive_to(&self, input: Logic<W>) -> W {
        !self.two & (!self.one | self.by(input))
    }
}
