//! Generates cubes that leave room for a fill to quieten them.
//!
//! A cube's own care bits can make it too loud for any fill. Where tester bits are spent on capture power, such a cube
//! is made again with half the care bits, until it is quiet or has its primary fault alone.

use super::batch::{Compose, Judge, Task};
use crate::atpg::search::Fit;
use crate::patterns::Cube;

/// A cube that may yet be thrown away.
struct Draft {
    cube: Cube,
    is_quiet: bool,
    detected: Vec<usize>,
    still_waiting: Vec<usize>,
}

/// As `compose` does.
pub fn next_cube(task: Task, compose: Compose, waiting: &mut Vec<usize>, fits: Judge) -> (Cube, Vec<usize>) {
    let Task { hardware, model, filler, .. } = task;
    let Some(fill) = filler.buying_bits(hardware) else { return compose(waiting, fits) };
    let care_bits = |cube: &Cube| model.split(cube).0.len();
    // The primary fault gets its care bits, however many they are.
    let mut draft_within = |most_care_bits: usize| {
        let judge = |cube: &Cube| if care_bits(cube) <= most_care_bits { fits(cube) } else { Fit::Full };
        let mut still_waiting = waiting.clone();
        let (cube, detected) = compose(&mut still_waiting, &judge);
        Draft { is_quiet: fill.is_quiet_when_pinned(model, &cube), cube, detected, still_waiting }
    };

    let mut draft = draft_within(usize::MAX);
    if !draft.is_quiet {
        let alone = draft_within(0);
        let mut most_care_bits = care_bits(&draft.cube) / 2;
        while !draft.is_quiet && alone.is_quiet && most_care_bits > care_bits(&alone.cube) {
            draft = draft_within(most_care_bits);
            most_care_bits = most_care_bits.min(care_bits(&draft.cube)) / 2;
        }
        if !draft.is_quiet {
            draft = alone;
        }
    }
    *waiting = draft.still_waiting;
    (draft.cube, draft.detected)
}
