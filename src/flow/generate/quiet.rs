//! Generates cubes that leave room for a fill to quieten them.
//!
//! A cube's own care bits can make it too loud for any fill. Where tester bits are spent on capture power, such a cube
//! is made again with fewer faults. A cube that only bypass can quieten is made again with more, since it pays for
//! every cell in any case.

use super::batch::{Compose, Judge, Task};
use crate::atpg::FaultModel;
use crate::atpg::search::Fit;
use crate::patterns::Cube;

/// A cube that may yet be thrown away.
struct Draft {
    cube: Cube,
    /// Those in its cells.
    care_bits: usize,
    detected: Vec<usize>,
    still_waiting: Vec<usize>,
}

struct Drafter<'a, 'c> {
    model: &'a FaultModel<'a>,
    compose: Compose<'c>,
    waiting: &'a [usize],
}

/// As `compose` does.
pub fn next_cube(task: Task, compose: Compose, waiting: &mut Vec<usize>, fits: Judge) -> (Cube, Vec<usize>) {
    let Task { hardware, model, filler, .. } = task;
    let mut drafter = Drafter { model, compose, waiting };
    let mut draft = drafter.draft(usize::MAX, fits);
    if let Some(fill) = filler.functional_in_bypass(hardware)
        && fill.is_too_loud(model.split(&draft.cube).0, hardware.decompressor.kind().can.leaves_free_bits, 0)
    {
        let is_quiet = |cube: &Cube| fill.is_quiet_when_filled(model.split(cube).0);
        if is_quiet(&draft.cube) {
            draft = drafter.largest_quiet(usize::MAX, draft, &|_| Fit::Fits, is_quiet);
        }
    } else if let Some(fill) = filler.buying_bits(hardware) {
        let is_quiet = |cube: &Cube| fill.is_quiet_when_pinned(model, cube);
        if !is_quiet(&draft.cube) {
            let most_care_bits = draft.care_bits / 2;
            draft = drafter.draft(0, fits);
            if is_quiet(&draft.cube) {
                draft = drafter.largest_quiet(most_care_bits, draft, fits, is_quiet);
            }
        }
    }
    *waiting = draft.still_waiting;
    (draft.cube, draft.detected)
}

impl Drafter<'_, '_> {
    /// The primary fault gets its care bits, however many they are.
    fn draft(&mut self, most_care_bits: usize, fits: Judge) -> Draft {
        let care_bits = |cube: &Cube| self.model.split(cube).0.len();
        let judge = |cube: &Cube| if care_bits(cube) <= most_care_bits { fits(cube) } else { Fit::Full };
        let mut still_waiting = self.waiting.to_vec();
        let (cube, detected) = (self.compose)(&mut still_waiting, &judge);
        Draft { care_bits: care_bits(&cube), cube, detected, still_waiting }
    }

    /// Halves the care bits until a cube is quiet, or is no larger than the `least`, which is quiet.
    fn largest_quiet(
        &mut self,
        mut most_care_bits: usize,
        least: Draft,
        fits: Judge,
        is_quiet: impl Fn(&Cube) -> bool,
    ) -> Draft {
        while most_care_bits > least.care_bits {
            let draft = self.draft(most_care_bits, fits);
            if is_quiet(&draft.cube) {
                return draft;
            }
            most_care_bits = draft.care_bits.min(most_care_bits) / 2;
        }
        least
    }
}
