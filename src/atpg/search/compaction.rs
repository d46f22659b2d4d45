//! Dynamic compaction: a cube is made for a primary fault, and its don't-cares are spent on secondary faults.
//!
//! The caller judges each addition, so a cube never outgrows the decompressor or a limit on power. Fault dropping
//! follows each cube. Every bound here counts searches or steps, so the cubes are the same on any machine.

use super::partial_cube::PartialCube;
use super::podem::{Equations, Podem};
use super::testability::{Testability, solve_region};
use crate::atpg::{FaultModel, drop_detected};
use crate::patterns::Cube;
use crate::support::progress;

/// The primary fault must be detected, so PODEM tries hard before a slower way is taken.
const PRIMARY_BACKTRACKS: usize = 30;
/// A secondary fault can wait for a later cube, so PODEM gives up on it early.
const SECONDARY_BACKTRACKS: usize = 3;
/// A cube is closed once this many secondary faults have failed to join it, which bounds the time that it takes.
const MAX_FAILURES: usize = 1200;
/// A cube is closed once it has been called full this often. Until then a smaller addition may still fit.
const MAX_REFUSALS: usize = 8;
/// Once failed searches have taken this many steps of implication, a cube takes only the faults whose known tests
/// are compatible with it. Those need no search.
const MAX_WASTED_STEPS: usize = 1 << 20;

/// Whether a cube may grow as proposed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fit {
    Fits,
    /// Not by these care bits, but other additions may well do.
    Unsuited,
    /// There is no room for so many care bits.
    Full,
}

impl Fit {
    pub fn full_unless(fits: bool) -> Self {
        if fits { Self::Fits } else { Self::Full }
    }
}

/// A fault that may join a cube.
pub(super) struct SecondaryFault<'a> {
    pub fault: usize,
    /// The most care bits that it may add.
    pub allowance: usize,
    /// A test for it alone.
    pub known_test: Option<&'a Cube>,
}

/// Adds to the cube as many of the `candidates` as can be detected with it, and as `judge` allows.
pub(super) fn add_secondary_faults<'t>(
    partial: &mut PartialCube,
    podem: &mut Podem,
    candidates: impl Iterator<Item = SecondaryFault<'t>>,
    mut judge: impl FnMut(&Cube) -> Fit,
) {
    let mut failures = 0;
    let mut refusals = 0;
    let mut wasted_steps = 0;
    for SecondaryFault { fault, allowance, known_test } in candidates {
        if failures == MAX_FAILURES || refusals == MAX_REFUSALS {
            break;
        }
        if !partial.may_excite(fault) {
            continue;
        }
        let steps_before = partial.steps();
        let extension = if wasted_steps < MAX_WASTED_STEPS {
            partial.extension_by_search(podem, fault, SECONDARY_BACKTRACKS)
        } else {
            match known_test {
                Some(test) if partial.is_compatible(test) => partial.extension_from_test(test, fault),
                _ => continue,
            }
        };
        let Some(extension) = extension else {
            wasted_steps += partial.steps() - steps_before;
            failures += 1;
            continue;
        };
        if extension.is_empty() {
            // The cube detects the fault as it is.
            continue;
        }
        if extension.len() > allowance {
            failures += 1;
            continue;
        }
        match judge(&partial.cube().union(&extension)) {
            Fit::Fits => {
                partial.add(&extension);
                podem.admit(&extension);
            }
            Fit::Unsuited => failures += 1,
            Fit::Full => refusals += 1,
        }
    }
}

/// Makes cubes one at a time.
pub struct DynamicCompaction<'a> {
    model: &'a FaultModel<'a>,
    testability: &'a Testability,
    partial: PartialCube<'a>,
    podem: Podem<'a>,
}

impl<'a> DynamicCompaction<'a> {
    /// With `equations`, the search makes only the assignments that a decompressor can give.
    pub fn new(model: &'a FaultModel, testability: &'a Testability, equations: Option<Equations>) -> Self {
        Self { model, testability, partial: PartialCube::new(model), podem: Podem::new(&testability.scoap, equations) }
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
        let primary = waiting.remove(0);
        self.partial.clear();
        self.podem.restart(&Cube::default());
        let test = self.primary_test(primary).unwrap_or_default();
        self.podem.detour = 0;
        self.partial.add(&test);
        self.podem.restart(self.partial.cube());

        let faults = &self.model.faults;
        let alike = waiting.iter().filter(|&&fault| faults[fault].kind == faults[primary].kind);
        let candidates = alike.map(|&fault| SecondaryFault {
            fault,
            allowance: allowance(fault),
            known_test: self.testability.cubes[fault].as_ref(),
        });
        add_secondary_faults(&mut self.partial, &mut self.podem, candidates, judge);

        let cube = self.partial.cube();
        let mut detected = vec![primary];
        detected.extend(drop_detected(self.model, &[cube], waiting, None));
        (cube.clone(), detected)
    }

    /// Has the next primary fault searched for by another way, which this number picks. Zero is the usual one.
    pub fn take_detour(&mut self, detour: u32) {
        self.podem.detour = detour;
    }

    /// PODEM comes first, because it alone keeps to the decompressor's equations.
    fn primary_test(&mut self, fault: usize) -> Option<Cube> {
        if let Some(test) = self.partial.extension_by_search(&mut self.podem, fault, PRIMARY_BACKTRACKS) {
            return Some(test);
        }
        if let Some(test) = &self.testability.cubes[fault] {
            return Some(test.clone());
        }
        solve_region(self.model, &[fault], &mut PartialCube::new(self.model)).pop()?.ok()
    }
}

/// Cubes that detect every testable fault with their don't-cares left unknown. `judge` may refuse any fault of a
/// cube but the primary one.
pub fn generate<'a>(
    model: &'a FaultModel<'a>,
    testability: &'a Testability,
    judge: impl Fn(&Cube) -> Fit,
) -> impl Iterator<Item = Cube> {
    let mut waiting = testability.hardest_first();
    waiting.sort_by_key(|&fault| model.faults[fault].kind);
    let bar = progress::bar("generating", waiting.len());
    let mut compaction = DynamicCompaction::new(model, testability, None);
    std::iter::from_fn(move || {
        if waiting.is_empty() {
            return None;
        }
        let (cube, detected) = compaction.next_cube(&mut waiting, |_| usize::MAX, &judge);
        bar.inc(detected.len() as u64);
        Some(cube)
    })
}
