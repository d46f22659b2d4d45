//! Test generation that leaves don't-cares: a structural search, a SAT solver for the faults that
//! resist it, and dynamic compaction.

mod explain;
mod podem;
mod refit;
mod sat;
mod sketch;
mod state;
mod survey;

pub use podem::Equations;
pub use refit::refit;
pub use sketch::{Sketch, Veto};
pub use survey::{Status, Survey};

use self::podem::Search;
use self::sketch::Target;
use super::{FaultModel, drop_detected};
use crate::patterns::Cube;
use crate::support::progress;

/// Backtracks allowed for a pattern's first fault.
const FIRST_BACKTRACKS: usize = 30;

/// Makes patterns one at a time.
pub struct Composer<'a> {
    model: &'a FaultModel<'a>,
    survey: &'a Survey,
    sketch: Sketch<'a>,
    search: Search<'a>,
}

impl<'a> Composer<'a> {
    /// With `equations`, the search makes only the assignments that a decompressor can give.
    pub fn new(model: &'a FaultModel, survey: &'a Survey, equations: Option<Equations>) -> Self {
        Self { model, survey, sketch: Sketch::new(model), search: Search::new(&survey.guide, equations) }
    }

    /// A cube for the first `waiting` fault and for as many of the others as will join it, and the
    /// faults that it detects, which wait no more. Each may add its `allowance` of care bits, and `judge` has a veto.
    pub fn compose(
        &mut self,
        waiting: &mut Vec<usize>,
        allowance: impl Fn(usize) -> usize,
        judge: impl FnMut(&Cube) -> Veto,
    ) -> (Cube, Vec<usize>) {
        let Self { model, survey, sketch, search } = self;
        let first = waiting.remove(0);
        sketch.clear();
        search.restart(&Cube::default());
        let own = || {
            survey.cubes[first].clone().or_else(|| survey::solve(model, &[first], &mut Sketch::new(model)).pop()?.ok())
        };
        let cube = sketch.extension(search, first, FIRST_BACKTRACKS).or_else(own);
        sketch.add(&cube.unwrap_or_default());
        search.restart(sketch.cube());
        let target =
            |&fault: &usize| Target { fault, allowance: allowance(fault), known: survey.cubes[fault].as_ref() };
        sketch.grow(search, waiting.iter().map(target), judge);
        let detected = [vec![first], drop_detected(model, &[sketch.cube()], waiting, None)].concat();
        (sketch.cube().clone(), detected)
    }
}

/// Cubes that detect every testable fault with their don't-cares left unknown. `judge` has a veto on all
/// but the first fault of each.
pub fn generate<'a>(
    model: &'a FaultModel<'a>,
    survey: &'a Survey,
    judge: impl Fn(&Cube) -> Veto,
) -> impl Iterator<Item = Cube> {
    let mut waiting = survey.hardest_first();
    let (bar, mut composer) = (progress::bar("generating", waiting.len()), Composer::new(model, survey, None));
    std::iter::from_fn(move || {
        let (cube, detected) = (!waiting.is_empty()).then(|| composer.compose(&mut waiting, |_| usize::MAX, &judge))?;
        bar.inc(detected.len() as u64);
        Some(cube)
    })
}
