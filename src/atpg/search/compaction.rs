//! Dynamic compaction: a cube is made for a primary fault, and its don't-cares are spent on secondary faults.
//!
//! The caller judges each addition, so a cube never outgrows the decompressor or a limit on power. Every bound counts
//! searches or steps, so the cubes are the same on any machine.

use super::composer::{Candidate, Composer, Fit, judging_additions};
use super::finder::{Finder, Outcome, THOROUGH};
use super::sat::solve_region;
use super::solver::Equations;
use super::testability::Testability;
use crate::atpg::FaultModel;
use crate::atpg::relax::Relaxer;
use crate::patterns::Cube;

/// Makes cubes one at a time.
pub struct DynamicCompaction<'a> {
    model: &'a FaultModel<'a>,
    pub(super) composer: Composer<'a>,
    /// By fault, for [`Self::next_cube`].
    candidates: Vec<Candidate>,
    detour: u32,
}

impl<'a> DynamicCompaction<'a> {
    /// With `equations`, the search makes only the assignments that a decompressor can give.
    pub fn new(model: &'a FaultModel, testability: &'a Testability, equations: Option<Equations>) -> Self {
        let finder = Finder::new(model, &testability.tables, equations);
        let composer = Composer::new(finder, &testability.cubes);
        Self { model, composer, candidates: Vec::new(), detour: 0 }
    }

    /// A cube for the first `waiting` fault and for as many of the others as will join it, and the faults that it
    /// detects, which are dropped from `waiting`. Each secondary fault may add its `allowance` of care bits, if
    /// `judge` agrees.
    pub fn next_cube(
        &mut self,
        waiting: &mut Vec<usize>,
        allowance: impl Fn(usize) -> usize,
        judge: impl FnMut(&Cube) -> Fit,
    ) -> (Cube, Vec<usize>) {
        let faults = &self.model.faults;
        let primary = waiting.remove(0);
        let mut judge = judging_additions(self.begin_cube_for_testable(primary), judge);
        self.candidates.extend((self.candidates.len()..faults.len()).map(Candidate::new));

        let mut detected = vec![primary];
        detected.extend(waiting.extract_if(.., |&mut fault| {
            let judge = |cares: &Cube| if cares.len() > allowance(fault) { Fit::Unsuited } else { judge(cares) };
            faults[fault].kind == faults[primary].kind && self.composer.offer(&mut self.candidates[fault], judge)
        }));
        // What was added later may detect a fault that was turned away.
        detected.extend(waiting.extract_if(.., |&mut fault| self.composer.detects(&mut self.candidates[fault])));
        (self.composer.cube(), detected)
    }

    /// Has the next primary fault searched for by another way, which this number picks. Zero is the usual one.
    pub fn take_detour(&mut self, detour: u32) {
        self.detour = detour;
    }

    /// Starts a cube with a test for its primary fault, if the search finds one.
    pub(super) fn begin_cube(&mut self, primary: usize) -> Outcome {
        self.composer.clear();
        let outcome = self.primary_test(primary);
        if let Outcome::Test(test) = &outcome {
            self.composer.add(test);
        }
        outcome
    }

    /// Likewise for a fault that is testable, so the SAT solver is asked if the search finds none.
    fn begin_cube_for_testable(&mut self, primary: usize) -> Cube {
        if let Outcome::Test(test) = self.begin_cube(primary) {
            return test;
        }
        let test = solve_region(self.model, &[primary], &mut Relaxer::new(self.model)).remove(0).unwrap_or_default();
        self.composer.add(&test);
        test
    }

    fn primary_test(&mut self, fault: usize) -> Outcome {
        let known = self.composer.known_test(fault);
        let finder = &mut self.composer.finder;
        // The known test took no detour, and does not keep to the equations.
        if known.is_none() || self.detour != 0 || finder.has_equations() {
            finder.solver.detour = std::mem::take(&mut self.detour);
            let outcome = finder.find(fault, &THOROUGH);
            finder.solver.detour = 0;
            if known.is_none() || matches!(outcome, Outcome::Test(_)) {
                return outcome;
            }
        }
        known.cloned().map_or(Outcome::GaveUp, Outcome::Test)
    }
}
