//! Takes from a whole cube only the care bits that some faults need.
//!
//! The whole cube and the part that has been kept of it are both simulated. Justification compares the two, to find
//! those of the other cells that a fault's detection rests on.

use super::implication::Implication;
use super::justify::Justifier;
use crate::atpg::FaultModel;
use crate::patterns::{Care, Cube};

/// Of the observed points that a fault reaches, this many are compared to find the cheapest. Each costs a walk
/// through its fan-in cone.
const MAX_POINTS_COMPARED: usize = 8;

pub struct Relaxer<'a> {
    model: &'a FaultModel<'a>,
    whole: Implication<'a>,
    kept: Implication<'a>,
    justifier: Justifier,
}

impl<'a> Relaxer<'a> {
    pub fn new(model: &'a FaultModel) -> Self {
        Self {
            model,
            whole: Implication::new(&model.network),
            kept: Implication::new(&model.network),
            justifier: Justifier::new(model.network.len()),
        }
    }

    /// For each fault, the part of `whole` that detects it, if it does.
    pub fn parts_of(&mut self, whole: &Cube, faults: &[usize]) -> Vec<Option<Cube>> {
        self.begin(&[], whole);
        faults.iter().map(|&fault| self.lacking(fault, &[])).collect()
    }

    /// `start`, and what it needs of `whole` to detect the faults, which `whole` does.
    pub fn keep_for(&mut self, start: &Cube, whole: &Cube, faults: &[usize]) -> Cube {
        self.begin(start, whole);
        let mut kept = start.to_vec();
        for &fault in faults {
            let cares = self.lacking(fault, &[]).expect("the whole cube detects the fault");
            self.keep(&cares);
            kept.extend(cares.iter());
        }
        kept.into_iter().collect()
    }

    /// Adds care bits that are compatible with the whole cube to the kept part.
    pub(super) fn keep(&mut self, cares: &[Care]) {
        self.kept.assign(cares);
        self.whole.assign(cares);
    }

    fn begin(&mut self, kept: &[Care], whole: &[Care]) {
        self.kept.clear();
        self.whole.clear();
        self.keep(kept);
        self.whole.assign(whole);
    }

    /// The care bits that the kept part lacks to detect a fault, if the whole cube does with some `extra` ones.
    pub(super) fn lacking(&mut self, fault: usize, extra: &[Care]) -> Option<Cube> {
        let fault = self.model.faults[fault];
        let whole_mark = self.whole.inject(fault);
        self.whole.assign(extra);
        let mut cares = None;
        if fault.earlier.is_none() || fault.preconditions().any(|node| self.whole.is_good(node, fault.stuck)) {
            let points: Vec<u32> = self.whole.errors_since(whole_mark).take(MAX_POINTS_COMPARED).collect();
            let kept_mark = self.kept.inject(fault);
            cares = self.justifier.justify(&self.whole, &self.kept, &points);
            self.kept.remove_fault(kept_mark);
        }
        self.whole.remove_fault(whole_mark);
        cares
    }
}
