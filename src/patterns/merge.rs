//! Static compaction: merges compatible cubes into patterns, greedily.

use std::cmp::Reverse;

use super::{Care, Cube};
use crate::support::progress;

/// A pattern is closed after this many of its best candidates have been refused, since each try may
/// cost the caller an encoding.
const MAX_REFUSALS: usize = 12;
/// After this many refusals the pattern is nearly full, and the cubes that add least have the best chance.
const REFUSALS_WHEN_NEARLY_FULL: usize = MAX_REFUSALS / 4;

/// Grows each pattern from the densest cube left, adding the compatible cube that overlaps it most
/// for as long as `accept` takes the result. Gives each pattern's cubes, and their union.
pub fn merge(cubes: &[&Cube], mut accept: impl FnMut(&Cube) -> bool) -> Vec<(Vec<usize>, Cube)> {
    let mut merger = Merger::new(cubes);
    let mut waiting: Vec<usize> = (0..cubes.len()).collect();
    waiting.sort_by_key(|&index| Reverse(cubes[index].len()));

    let bar = progress::bar("merging", cubes.len());
    let mut patterns = Vec::new();
    while let Some((&densest, others)) = waiting.split_first() {
        let (members, union) = merger.grow(densest, others.to_vec(), &mut accept);
        waiting.retain(|&index| !merger.placed[index]);
        bar.inc(members.len() as u64);
        patterns.push((members, union));
    }
    patterns
}

struct Merger<'a> {
    cubes: &'a [&'a Cube],
    /// By [`Care::code`], the cubes that have that care bit.
    holders: Vec<Vec<u32>>,
    /// Whether each cube is in a pattern.
    placed: Vec<bool>,
    /// The care bits that each cube shares with the growing pattern; none once it conflicts or has been tried.
    overlap: Vec<Option<usize>>,
}

impl<'a> Merger<'a> {
    fn new(cubes: &'a [&'a Cube]) -> Self {
        let columns = cubes.iter().filter_map(|cube| cube.last()).map(|care| care.column() + 1).max().unwrap_or(0);
        let mut holders = vec![Vec::new(); 2 * columns];
        for (index, cube) in cubes.iter().enumerate() {
            for care in cube.iter() {
                holders[care.code()].push(index as u32);
            }
        }
        Self { cubes, holders, placed: vec![false; cubes.len()], overlap: vec![None; cubes.len()] }
    }

    /// One pattern: its cubes in order, and their union. It has `first`, whatever `accept` would say.
    fn grow(
        &mut self,
        first: usize,
        mut candidates: Vec<usize>,
        accept: &mut impl FnMut(&Cube) -> bool,
    ) -> (Vec<usize>, Cube) {
        for &index in &candidates {
            self.overlap[index] = Some(0);
        }
        let mut members = Vec::new();
        let mut union = Cube::default();
        let mut refusals = 0;
        let mut next = Some(first);
        while let Some(index) = next
            && refusals < MAX_REFUSALS
        {
            self.overlap[index] = None;
            let cube = self.cubes[index];
            let grown = union.union(cube);
            if index == first || grown.len() == union.len() || accept(&grown) {
                for &care in cube.iter().filter(|care| union.binary_search(care).is_err()) {
                    self.add_care_bit(care);
                }
                union = grown;
                members.push(index);
                self.placed[index] = true;
            } else {
                refusals += 1;
            }
            candidates.retain(|&other| self.overlap[other].is_some());
            next = self.best_of(&candidates, refusals >= REFUSALS_WHEN_NEARLY_FULL);
        }
        members.sort_unstable();
        (members, union)
    }

    /// Brings the overlaps up to date with a care bit that is new to the pattern.
    fn add_care_bit(&mut self, care: Care) {
        let agreeing = &mut self.holders[care.code()];
        agreeing.retain(|&other| !self.placed[other as usize]);
        for &other in agreeing.iter() {
            if let Some(shared) = &mut self.overlap[other as usize] {
                *shared += 1;
            }
        }
        for &other in &self.holders[care.opposite().code()] {
            self.overlap[other as usize] = None;
        }
    }

    /// The candidate that shares most care bits, then the one that adds fewest, then the earliest.
    fn best_of(&self, candidates: &[usize], is_nearly_full: bool) -> Option<usize> {
        candidates.iter().copied().max_by_key(|&index| {
            let shared = self.overlap[index].unwrap_or(0);
            let added = self.cubes[index].len() - shared;
            let credit = if is_nearly_full { 0 } else { shared };
            (credit, Reverse(added), Reverse(index))
        })
    }
}
