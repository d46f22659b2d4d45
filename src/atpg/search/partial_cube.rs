//! A cube that grows fault by fault, and takes only the care bits that each one needs.

use super::explain::Explainer;
use super::podem::Search;
use super::state::{GOOD, State};
use crate::atpg::FaultModel;
use crate::patterns::Cube;

/// Of the points that a fault reaches, this many are priced.
const POINTS: usize = 8;
/// Backtracks allowed for each fault that is added to a cube.
const BACKTRACKS: usize = 3;
/// A cube is closed after this many searches have failed, or this many additions have been refused.
const FAILURES: usize = 1200;
const REFUSALS: usize = 8;
/// Once failed searches have taken this many steps, a cube takes only the faults whose known tests fit it.
const WASTED_STEPS: usize = 1 << 20;

/// Whether a cube may grow as proposed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fit {
    Fits,
    /// Other additions may well do.
    Unsuited,
    Full,
}

impl Fit {
    pub fn full_unless(fits: bool) -> Self {
        if fits { Self::Fits } else { Self::Full }
    }
}

/// A fault that may join a cube.
pub(super) struct Target<'a> {
    pub fault: usize,
    /// The most care bits that it may add.
    pub allowance: usize,
    /// A test for it alone.
    pub known: Option<&'a Cube>,
}

pub struct PartialCube<'a> {
    model: &'a FaultModel<'a>,
    cube: Cube,
    /// The cube, simulated; and the same again, for trying further cells on.
    kept: State<'a>,
    trial: State<'a>,
    explainer: Explainer,
}

impl<'a> PartialCube<'a> {
    pub fn new(model: &'a FaultModel) -> Self {
        Self {
            model,
            cube: Cube::default(),
            kept: State::new(model),
            trial: State::new(model),
            explainer: Explainer::new(model.network.len()),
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

    /// Whether the cube leaves the fault's line free to take the value that shows it.
    fn may_excite(&self, fault: usize) -> bool {
        let fault = &self.model.faults[fault];
        self.trial.value(self.model.line(fault)).is(fault.stuck) & GOOD == 0
    }

    /// The care bits that the cube lacks to detect a fault, if `attempt` brings the trial to detect it.
    fn lacking(&mut self, fault: usize, attempt: impl FnOnce(&mut State) -> bool) -> Option<Cube> {
        let fault = self.model.faults[fault];
        let mark = self.trial.inject(fault);
        let is_launched =
            |trial: &State| fault.earlier.is_none_or(|node| trial.value(node).is(fault.stuck) & GOOD != 0);
        let cares = (attempt(&mut self.trial) && is_launched(&self.trial)).then(|| {
            let (points, mark) =
                (self.trial.errors_since(mark).take(POINTS).collect::<Vec<u32>>(), self.kept.inject(fault));
            let cares = self.explainer.explain(&self.trial, &self.kept, &points);
            self.kept.remove_fault(mark);
            cares
        });
        self.trial.remove_fault(mark);
        cares.flatten()
    }

    /// Searches for care bits that would make the cube detect a fault.
    pub(super) fn extension(&mut self, search: &mut Search, fault: usize, backtracks: usize) -> Option<Cube> {
        let site = self.model.faults[fault];
        let line = self.model.line(&site);
        self.lacking(fault, |trial| search.run(trial, &site, line, backtracks))
    }

    /// Adds what faults it can, and `judge` allows.
    pub(super) fn grow<'t>(
        &mut self,
        search: &mut Search,
        targets: impl Iterator<Item = Target<'t>>,
        mut judge: impl FnMut(&Cube) -> Fit,
    ) {
        let (mut failures, mut refusals, mut wasted) = (0, 0, 0);
        for Target { fault, allowance, known } in targets {
            if failures == FAILURES || refusals == REFUSALS {
                break;
            }
            if !self.may_excite(fault) {
                continue;
            }
            let before = self.trial.steps;
            let cares = if wasted < WASTED_STEPS {
                self.extension(search, fault, BACKTRACKS)
            } else if let Some(known) = known.filter(|known| self.trial.allows(known)) {
                self.lacking(fault, |trial| (trial.assign(known), true).1)
            } else {
                continue;
            };
            wasted += if cares.is_none() { self.trial.steps - before } else { 0 };
            match cares {
                Some(cube) if cube.is_empty() => {}
                Some(cube) if cube.len() > allowance => failures += 1,
                Some(cube) => match judge(&self.cube.union(&cube)) {
                    Fit::Fits => {
                        self.add(&cube);
                        search.admit(&cube);
                    }
                    Fit::Unsuited => failures += 1,
                    Fit::Full => refusals += 1,
                },
                None => failures += 1,
            }
        }
    }

    /// For each fault, the part of `whole` that detects it, if it does.
    pub(super) fn parts_of(&mut self, whole: &Cube, faults: &[usize]) -> Vec<Option<Cube>> {
        self.clear();
        self.trial.assign(whole);
        let parts = faults.iter().map(|&fault| self.lacking(fault, |_| true)).collect();
        self.clear();
        parts
    }

    /// Adds to `start` what it needs of `whole` to detect the faults, which `whole` does.
    pub fn keep_for(&mut self, start: &Cube, whole: &Cube, faults: &[usize]) -> Cube {
        self.clear();
        self.add(start);
        self.trial.assign(whole);
        for &fault in faults {
            let cares = self.lacking(fault, |_| true).expect("the whole cube detects the fault");
            self.add(&cares);
        }
        self.cube.clone()
    }
}
