//! Encodes a batch of cubes, and splits each that will not encode, if the task asks for that.
//!
//! A small generator now and then fails a cube that it was expected to take. Bypass would cost a bit for each
//! cell, which is dear under framed control and in a self-test. So the cube's faults are dealt to two cubes, each of
//! which keeps only the care bits that its own need.

use super::batch::Task;
use super::test_set;
use crate::atpg::{FaultModel, drop_detected, relax_for};
use crate::flow::encode::{Attempt, attempt, scan_loads};
use crate::patterns::{Cube, TestSet};
use crate::support::error::Result;

/// Each round encodes the batch again. What still fails after these is left to bypass.
const ROUNDS: usize = 4;

/// Cubes that detect all the `waiting` faults that these do, and their test.
pub fn encode(task: Task, mut cubes: Vec<Cube>, waiting: &[usize]) -> Result<(TestSet, Attempt)> {
    let Task { hardware, model, source, filler, .. } = task;
    let mut rounds_left = if task.splits_cubes { ROUNDS } else { 0 };
    loop {
        let mut set = test_set(model, source, cubes.clone())?;
        filler.prepare_for(&mut set, model, hardware);
        let encoded = attempt(hardware.clone(), &set, &scan_loads::of(&hardware.scan, &set, &set.unmerged()))?;
        if rounds_left == 0 {
            return Ok((set, encoded));
        }
        let rejected = encoded.rejected.iter().map(|pattern| pattern.cubes[0]);
        for failed in rejected.filter(|&cube| !set.tests[cube].is_plain) {
            if let Some([first, second]) = halves(model, &cubes[failed], waiting) {
                cubes[failed] = first;
                cubes.push(second);
            }
        }
        if cubes.len() == set.tests.len() {
            return Ok((set, encoded));
        }
        rounds_left -= 1;
    }
}

/// None unless both are smaller than the cube.
fn halves(model: &FaultModel, cube: &Cube, waiting: &[usize]) -> Option<[Cube; 2]> {
    let faults = drop_detected(model, &[cube], &mut waiting.to_vec(), None);
    let (first, second) = faults.split_at(faults.len() / 2);
    let halves = [first, second].map(|faults| relax_for(model, std::slice::from_ref(cube), faults).remove(0));
    halves.iter().all(|half| half.len() < cube.len()).then_some(halves)
}
