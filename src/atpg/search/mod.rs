//! Test generation that leaves don't-cares: a structural search, a SAT solver for the faults that
//! resist it, and dynamic compaction.

mod explain;
mod partial_cube;
mod podem;
mod refit;
mod sat;
mod state;
mod testability;

pub use partial_cube::{Fit, PartialCube};
pub use podem::Equations;
pub use refit::refit;
pub use testability::{Status, Testability};

use self::partial_cube::Target;
use self::podem::Search;
use super::{FaultModel, drop_detected};
use crate::patterns::Cube;
use crate::support::progress;

/// Backtracks allowed for a pattern's first fault.
const FIRST_BACKTRACKS: usize = 30;

/// Makes patterns one at a time.
pub struct DynamicCompaction<'a> {
    model: &'a FaultModel<'a>,
    testability: &'a Testability,
    partial: PartialCube<'a>,
    search: Search<'a>,
}

impl<'a> DynamicCompaction<'a> {
    /// With `equations`, the search makes only the assignments that a decompressor can give.
    pub fn new(model: &'a FaultModel, testability: &'a Testability, equations: Option<Equations>) -> Self {
        Self {
            model,
            testability,
            partial: PartialCube::new(model),
            search: Search::new(&testability.scoap, equations),
        }
    }

    /// A cube for the first `waiting` fault and for as many of the others as will join it, and the
    /// faults that it detects, which wait no more. Each may add its `allowance` of care bits, and `judge` has a veto.
    pub fn next_cube(
        &mut self,
        waiting: &mut Vec<usize>,
        allowance: impl Fn(usize) -> usize,
        judge: impl FnMut(&Cube) -> Fit,
    ) -> (Cube, Vec<usize>) {
        let Self { model, testability, partial, search } = self;
        let first = waiting.remove(0);
        partial.clear();
        search.restart(&Cube::default());
        let own = || {
            testability.cubes[first]
                .clone()
                .or_else(|| testability::solve(model, &[first], &mut PartialCube::new(model)).pop()?.ok())
        };
        let cube = partial.extension(search, first, FIRST_BACKTRACKS).or_else(own);
        partial.add(&cube.unwrap_or_default());
        search.restart(partial.cube());
        let target =
            |&fault: &usize| Target { fault, allowance: allowance(fault), known: testability.cubes[fault].as_ref() };
        partial.grow(search, waiting.iter().map(target), judge);
        let detected = [vec![first], drop_detected(model, &[partial.cube()], waiting, None)].concat();
        (partial.cube().clone(), detected)
    }
}

/// Cubes that detect every testable fault with their don't-cares left unknown. `judge` has a veto on all
/// but the first fault of each.
pub fn generate<'a>(
    model: &'a FaultModel<'a>,
    testability: &'a Testability,
    judge: impl Fn(&Cube) -> Fit,
) -> impl Iterator<Item = Cube> {
    let mut waiting = testability.hardest_first();
    let (bar, mut compaction) =
        (progress::bar("generating", waiting.len()), DynamicCompaction::new(model, testability, None));
    std::iter::from_fn(move || {
        let (cube, detected) =
            (!waiting.is_empty()).then(|| compaction.next_cube(&mut waiting, |_| usize::MAX, &judge))?;
        bar.inc(detected.len() as u64);
        Some(cube)
    })
}
