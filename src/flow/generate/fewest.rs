//! The fewest patterns for plain scan, in which every bit is the tester's to choose.
//!
//! Cubes that were compacted without limit are filled at random. Fault simulation in reverse order then drops each
//! pattern that detects nothing new.

use crate::atpg::{FaultModel, first_detections, relax_for};
use crate::patterns::{Care, Cube};
use crate::support::random::Random;

/// Each pass takes the patterns in the opposite order to the last. Later passes seldom drop one.
const PASSES: usize = 3;

/// Whole patterns that detect every fault that the `compacted` cubes do.
pub fn patterns(model: &FaultModel, compacted: &[Cube]) -> Vec<Cube> {
    let faults = model.all_faults();
    let mut patterns: Vec<Cube> =
        compacted.iter().enumerate().map(|(index, cube)| filled(model, cube, index)).collect();
    for _ in 0..PASSES {
        patterns.reverse();
        let mut is_needed = vec![false; patterns.len()];
        let in_order: Vec<&Cube> = patterns.iter().collect();
        for first in first_detections(model, &in_order, &faults, None).into_iter().flatten() {
            is_needed[first] = true;
        }
        patterns =
            patterns.into_iter().zip(is_needed).filter_map(|(pattern, needed)| needed.then_some(pattern)).collect();
    }
    patterns
}

/// The same patterns, with only the bits that some fault needs, so that a low-power X-fill may choose the rest.
pub fn cubes(model: &FaultModel, compacted: &[Cube]) -> Vec<Cube> {
    relax_for(model, &patterns(model, compacted), &model.all_faults())
}

fn filled(model: &FaultModel, cube: &Cube, index: usize) -> Cube {
    let mut random = Random::new("plain scan", index);
    let mut values: Vec<bool> = std::iter::repeat_with(|| random.bit()).take(model.network.columns).collect();
    for care in cube.iter() {
        values[care.column()] = care.value();
    }
    values.into_iter().enumerate().map(|(column, value)| Care::new(column, value)).collect()
}
