//! A cube under construction, which grows fault by fault and takes only the care bits that each one needs.
//!
//! The cube is simulated twice over. Further cells are tried on one copy until a fault is detected. Justification
//! then compares the copies to find the cube's *extension*: those of the new cells that the detection rests on.

use super::implication::Implication;
use super::justify::Justifier;
use super::podem::Podem;
use crate::atpg::{Fault, FaultModel};
use crate::patterns::Cube;

/// Of the observed points that a fault reaches, this many are compared to find the cheapest. Each costs a walk
/// through its fan-in cone.
const MAX_POINTS_COMPARED: usize = 8;

pub struct PartialCube<'a> {
    model: &'a FaultModel<'a>,
    cube: Cube,
    /// The cube, simulated.
    kept: Implication<'a>,
    /// The same again, for trying further cells on.
    trial: Implication<'a>,
    justifier: Justifier,
}

impl<'a> PartialCube<'a> {
    pub fn new(model: &'a FaultModel) -> Self {
        Self {
            model,
            cube: Cube::default(),
            kept: Implication::new(&model.network),
            trial: Implication::new(&model.network),
            justifier: Justifier::new(model.network.len()),
        }
    }

    pub fn cube(&self) -> &Cube {
        &self.cube
    }

    pub fn clear(&mut self) {
        self.cube = Cube::default();
        self.kept.undo_to(0);
        self.trial.undo_to(0);
    }

    pub fn add(&mut self, cares: &Cube) {
        self.cube = self.cube.union(cares);
        self.kept.assign(cares);
        self.trial.assign(cares);
    }

    /// The work that has gone into trials so far.
    pub(super) fn steps(&self) -> usize {
        self.trial.steps
    }

    /// Whether no care bit of `other` contradicts the cube.
    pub(super) fn is_compatible(&self, other: &Cube) -> bool {
        other.iter().all(|care| !self.trial.is_good(care.column() as u32, !care.value()))
    }

    /// Whether the cube leaves the fault's line free to take the value that shows it.
    pub(super) fn may_excite(&self, fault: usize) -> bool {
        let fault = &self.model.faults[fault];
        !self.trial.is_good(self.model.line(fault), fault.stuck)
    }

    /// Searches for care bits that would make the cube detect a fault.
    pub(super) fn extension_by_search(&mut self, podem: &mut Podem, fault: usize, backtracks: usize) -> Option<Cube> {
        let target = self.model.faults[fault];
        let line = self.model.line(&target);
        self.extension(fault, |trial| podem.run(trial, &target, line, backtracks))
    }

    /// What the cube needs of a compatible `test` to detect a fault.
    pub(super) fn extension_from_test(&mut self, test: &Cube, fault: usize) -> Option<Cube> {
        self.extension(fault, |trial| {
            trial.assign(test);
            true
        })
    }

    /// For each fault, the part of `whole` that detects it, if it does. The cube is left empty.
    pub(super) fn parts_of(&mut self, whole: &Cube, faults: &[usize]) -> Vec<Option<Cube>> {
        self.clear();
        self.trial.assign(whole);
        let mut parts = Vec::with_capacity(faults.len());
        for &fault in faults {
            parts.push(self.extension_from_trial(fault));
        }
        self.clear();
        parts
    }

    /// Becomes `start`, and what it needs of `whole` to detect the faults, which `whole` does.
    pub fn keep_for(&mut self, start: &Cube, whole: &Cube, faults: &[usize]) -> Cube {
        self.clear();
        self.add(start);
        self.trial.assign(whole);
        for &fault in faults {
            let cares = self.extension_from_trial(fault).expect("the whole cube detects the fault");
            self.add(&cares);
        }
        self.cube.clone()
    }

    /// What the cube needs, to detect a fault, of the cells that the trial has already.
    fn extension_from_trial(&mut self, fault: usize) -> Option<Cube> {
        self.extension(fault, |_| true)
    }

    /// The care bits that the cube lacks to detect a fault, if `attempt` brings the trial to detect it. The cells
    /// that `attempt` sets are undone.
    fn extension(&mut self, fault: usize, attempt: impl FnOnce(&mut Implication) -> bool) -> Option<Cube> {
        let fault = self.model.faults[fault];
        let mark = self.trial.inject(fault);
        let succeeded = attempt(&mut self.trial);
        let is_launched =
            fault.earlier.is_none() || fault.preconditions().any(|node| self.trial.is_good(node, fault.stuck));
        let cares = if succeeded && is_launched { self.justify(fault, mark) } else { None };
        self.trial.remove_fault(mark);
        cares
    }

    /// The fault was injected into the trial at `trial_mark`.
    fn justify(&mut self, fault: Fault, trial_mark: usize) -> Option<Cube> {
        let points: Vec<u32> = self.trial.errors_since(trial_mark).take(MAX_POINTS_COMPARED).collect();
        let mark = self.kept.inject(fault);
        let cares = self.justifier.justify(&self.trial, &self.kept, &points);
        self.kept.remove_fault(mark);
        cares
    }
}
