//! Spends the don't-cares of given cubes on the faults of later ones, wherever bits can be shared.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::partial_cube::{Fit, PartialCube, Target};
use super::podem::{Scoap, Search};
use crate::atpg::{FaultModel, drop_detected, first_detections};
use crate::patterns::Cube;
use crate::support::progress;

/// The other faults are ranked this many times, as a cube grows.
const ROUNDS: usize = 2;

/// A cube for each one given, which never contradicts it and is no denser than the densest. Together
/// they detect all that the given ones do.
///
/// Each takes first the faults that no later cube detects, and then those that share most with it.
pub fn refit(model: &FaultModel, given: &[Cube]) -> Vec<Cube> {
    let all: Vec<usize> = (0..model.faults.len()).collect();
    let from_end = first_detections(model, &given.iter().rev().collect::<Vec<_>>(), &all, None);
    let mut duties = vec![Vec::new(); given.len()];
    from_end
        .iter()
        .enumerate()
        .for_each(|(fault, back)| back.iter().for_each(|back| duties[given.len() - 1 - back].push(fault)));

    // What each fault needs alone, in its last cube.
    let parts = |partial: &mut PartialCube, (cube, duties): (&Cube, &Vec<usize>)| partial.parts_of(cube, duties);
    let parts: Vec<Vec<Option<Cube>>> =
        given.par_iter().zip(&duties).with_min_len(16).map_init(|| PartialCube::new(model), parts).collect();
    let mut alone = vec![Cube::default(); all.len()];
    duties
        .iter()
        .flatten()
        .zip(parts.into_iter().flatten())
        .for_each(|(&fault, part)| alone[fault] = part.unwrap_or_default());

    let (scoap, most) = (Scoap::new(&model.network), given.iter().map(|cube| cube.len()).max().unwrap_or(0));
    let (mut partial, mut search) = (PartialCube::new(model), Search::new(&scoap, None));
    let mut waiting: Vec<usize> = all.into_iter().filter(|&fault| from_end[fault].is_some()).collect();
    let fit = |(cube, mut duties): (&Cube, Vec<usize>)| {
        duties.retain(|fault| waiting.binary_search(fault).is_ok());
        if duties.is_empty() {
            return Cube::default();
        }
        partial.keep_for(&Cube::default(), cube, &duties);
        for _ in 0..ROUNDS {
            let mut has = vec![false; 2 * model.network.columns];
            partial.cube().iter().for_each(|care| has[care.code()] = true);
            let share = |fault: usize| {
                64 * alone[fault].iter().filter(|care| has[care.code()]).count() / alone[fault].len().max(1)
            };
            let mut others: Vec<(usize, usize)> = waiting.iter().map(|&fault| (share(fault), fault)).collect();
            others.sort_unstable_by_key(|&(share, fault)| (Reverse(share), Reverse(alone[fault].len()), fault));

            partial.grow(
                &mut search,
                others.iter().map(|&(_, fault)| Target {
                    fault,
                    allowance: alone[fault].len(),
                    known: Some(&alone[fault]),
                }),
                |cube| Fit::full_unless(cube.len() <= most),
            );
        }
        drop_detected(model, &[partial.cube()], &mut waiting, None);
        partial.cube().clone()
    };
    progress::bar("refitting", given.len()).wrap_iter(given.iter().zip(duties)).map(fit).collect()
}
