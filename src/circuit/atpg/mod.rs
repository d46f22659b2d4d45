//! Test generation that leaves don't-cares: a structural search, a SAT solver for the faults that
//! resist it, and dynamic compaction.

mod explain;
mod podem;
mod sat;
mod sketch;
mod state;
mod survey;

pub use podem::Equations;
pub use sketch::Sketch;
pub use survey::{Status, Survey};

use self::podem::Search;
use super::{FaultModel, first_detections};
use crate::patterns::Cube;
use crate::progress;

/// Backtracks allowed for a pattern's first fault, and for each one added to it.
const FIRST_BACKTRACKS: usize = 30;
const LATER_BACKTRACKS: usize = 3;
/// A pattern is closed after this many searches have failed, or this many cubes have been refused.
const FAILURES: usize = 1200;
const REFUSALS: usize = 8;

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

    /// A cube for the first of the `faults` and for as many of the others as will join it. Each is
    /// given with the most care bits that it may add, and `accept` has a veto.
    pub fn compose(
        &mut self,
        faults: impl IntoIterator<Item = (usize, usize)>,
        mut accept: impl FnMut(&Cube) -> bool,
    ) -> Cube {
        let Self { model, survey, sketch, search } = self;
        sketch.clear();
        search.restart(&Cube::default());
        let (mut failures, mut refusals, mut faults) = (0, 0, faults.into_iter());
        if let Some((first, _)) = faults.next() {
            let own =
                || survey.cubes[first].clone().or_else(|| survey::solve(model, first, &mut Sketch::new(model)).ok());
            let cube = sketch.extension(search, first, FIRST_BACKTRACKS).or_else(own);
            sketch.add(&cube.unwrap_or_default());
            search.restart(sketch.cube());
        }
        for (fault, allowance) in faults {
            if failures == FAILURES || refusals == REFUSALS {
                break;
            }
            if !sketch.may_excite(fault) {
                continue;
            }
            match sketch.extension(search, fault, LATER_BACKTRACKS) {
                Some(cube) if cube.is_empty() => {}
                Some(cube) if cube.len() > allowance => failures += 1,
                Some(cube) if accept(&sketch.cube().union(&cube)) => {
                    sketch.add(&cube);
                    search.admit(&cube);
                }
                Some(_) => refusals += 1,
                None => failures += 1,
            }
        }
        sketch.cube().clone()
    }
}

/// Cubes that detect every testable fault with their don't-cares left unknown. None has over `most`
/// care bits, unless one fault needs them.
pub fn generate(model: &FaultModel, survey: &Survey, most: usize) -> Vec<Cube> {
    let (mut waiting, mut cubes) = (survey.hardest_first(), Vec::new());
    let (bar, mut composer) = (progress::bar("generating", waiting.len()), Composer::new(model, survey, None));
    while !waiting.is_empty() {
        let cube = composer.compose(waiting.iter().map(|&fault| (fault, usize::MAX)), |cube| cube.len() <= most);
        let mut detected = first_detections(model, &[&cube], &waiting, None);
        detected[0] = Some(0);
        let (before, mut detected) = (waiting.len(), detected.into_iter());
        waiting.retain(|_| detected.next().flatten().is_none());
        bar.inc((before - waiting.len()) as u64);
        cubes.push(cube);
    }
    cubes
}
