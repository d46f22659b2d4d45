//! Merges compatible cubes into patterns.

use std::cmp::Reverse;

use super::Cube;
use crate::support::progress;

/// A pattern is closed after this many of its best candidates have been refused.
const REFUSALS: usize = 12;

/// Grows each pattern from the densest cube left, adding the compatible cube that overlaps it most
/// for as long as `accept` takes the result. Gives each pattern's cubes, and their union.
pub fn merge(cubes: &[&Cube], mut accept: impl FnMut(&Cube) -> bool) -> Vec<(Vec<usize>, Cube)> {
    let codes = cubes.iter().flat_map(|cube| cube.last()).map(|care| (care.code() | 1) + 1).max().unwrap_or(0);
    let mut holders: Vec<Vec<u32>> = vec![Vec::new(); codes];
    for (index, cube) in cubes.iter().enumerate() {
        cube.iter().for_each(|care| holders[care.code()].push(index as u32));
    }
    let mut waiting: Vec<usize> = (0..cubes.len()).collect();
    waiting.sort_by_key(|&index| Reverse(cubes[index].len()));

    let bar = progress::bar("merging", cubes.len());
    let (mut patterns, mut placed) = (Vec::new(), vec![false; cubes.len()]);
    // The care bits that each cube shares with the pattern; none once they conflict.
    let mut overlap: Vec<Option<usize>> = vec![None; cubes.len()];
    while let Some((&seed, others)) = waiting.split_first() {
        others.iter().for_each(|&index| overlap[index] = Some(0));
        let (mut members, mut union) = (Vec::new(), Cube::default());
        let (mut candidates, mut refusals) = (others.to_vec(), 0);
        let mut next = Some(seed);
        while let Some(index) = next.filter(|_| refusals < REFUSALS) {
            overlap[index] = None;
            let load = union.union(cubes[index]);
            if index == seed || load.len() == union.len() || accept(&load) {
                for care in cubes[index].iter().filter(|care| union.binary_search(care).is_err()) {
                    holders[care.code()].retain(|&other| !placed[other as usize]);
                    holders[care.code()]
                        .iter()
                        .for_each(|&other| overlap[other as usize].iter_mut().for_each(|shared| *shared += 1));
                    holders[care.opposite().code()].iter().for_each(|&other| overlap[other as usize] = None);
                }
                union = load;
                members.push(index);
                placed[index] = true;
            } else {
                refusals += 1;
            }
            candidates.retain(|&other| overlap[other].is_some());
            // Once the pattern is nearly full, the cubes that add least have the best chance.
            let merit = |&other: &usize| {
                let shared = overlap[other].unwrap_or(0);
                (if refusals < REFUSALS / 4 { shared } else { 0 }, Reverse(cubes[other].len() - shared), Reverse(other))
            };
            next = candidates.iter().copied().max_by_key(merit);
        }
        waiting.retain(|&index| !placed[index]);
        bar.inc(members.len() as u64);
        members.sort_unstable();
        patterns.push((members, union));
    }
    patterns
}
