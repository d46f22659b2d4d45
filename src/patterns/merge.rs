//! Static compaction: merges compatible cubes into patterns, greedily.

use std::cmp::Reverse;

use super::{Care, Cube};
use crate::support::progress;

/// A pattern is closed after this many of its best candidates have been refused, since each try may
/// cost the caller an encoding.
const MAX_REFUSALS: usize = 12;
/// After this many refusals the pattern is nearly full, and the cubes that add least have the best chance.
const REFUSALS_WHEN_NEARLY_FULL: usize = MAX_REFUSALS / 4;
/// A dense cube soon conflicts with all the others. Whether any is left is seen after each so many of its care bits.
const CARE_BITS_AT_ONCE: usize = 128;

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

/// By [`Care::code`], the cubes that have that care bit, end to end in one array.
struct Holders {
    starts: Vec<usize>,
    cubes: Vec<u32>,
}

impl Holders {
    fn new(cubes: &[&Cube]) -> Self {
        let columns = cubes.iter().filter_map(|cube| cube.last()).map(|care| care.column() + 1).max().unwrap_or(0);
        let mut starts = vec![0; 2 * columns + 1];
        for cube in cubes {
            for care in cube.iter() {
                starts[care.code()] += 1;
            }
        }
        // Each list is filled from its end, which leaves its start here.
        for code in 1..starts.len() {
            starts[code] += starts[code - 1];
        }
        let mut holders = vec![0; starts[2 * columns]];
        for (index, cube) in cubes.iter().enumerate() {
            for care in cube.iter() {
                starts[care.code()] -= 1;
                holders[starts[care.code()]] = index as u32;
            }
        }
        Self { starts, cubes: holders }
    }

    fn of(&self, care: Care) -> &[u32] {
        &self.cubes[self.starts[care.code()]..self.starts[care.code() + 1]]
    }
}

struct Merger<'a> {
    cubes: &'a [&'a Cube],
    holders: Holders,
    /// Whether each cube is in a pattern.
    placed: Vec<bool>,
    /// Whether each may yet join the growing pattern: it does not conflict, and has not been tried.
    is_open: Vec<bool>,
    /// The care bits that each open cube shares with the growing pattern.
    overlap: Vec<usize>,
}

impl<'a> Merger<'a> {
    fn new(cubes: &'a [&'a Cube]) -> Self {
        let count = cubes.len();
        Self {
            cubes,
            holders: Holders::new(cubes),
            placed: vec![false; count],
            is_open: vec![false; count],
            overlap: vec![0; count],
        }
    }

    /// One pattern: its cubes in order, and their union. It has `first`, whatever `accept` would say.
    fn grow(
        &mut self,
        first: usize,
        mut candidates: Vec<usize>,
        accept: &mut impl FnMut(&Cube) -> bool,
    ) -> (Vec<usize>, Cube) {
        for &index in &candidates {
            self.is_open[index] = true;
            self.overlap[index] = 0;
        }
        let mut members = vec![first];
        let mut union = self.cubes[first].clone();
        self.placed[first] = true;
        self.add_care_bits(&union, &mut candidates);
        let mut refusals = 0;
        while refusals < MAX_REFUSALS
            && let Some(index) = self.best_of(&candidates, refusals >= REFUSALS_WHEN_NEARLY_FULL)
        {
            self.is_open[index] = false;
            let cube = self.cubes[index];
            let grown = union.union(cube);
            if grown.len() == union.len() || accept(&grown) {
                let added: Vec<Care> = cube.iter().copied().filter(|care| union.binary_search(care).is_err()).collect();
                self.add_care_bits(&added, &mut candidates);
                union = grown;
                members.push(index);
                self.placed[index] = true;
            } else {
                refusals += 1;
            }
            candidates.retain(|&other| self.is_open[other]);
        }
        members.sort_unstable();
        (members, union)
    }

    /// Brings the candidates and their overlaps up to date with care bits that are new to the pattern.
    fn add_care_bits(&mut self, added: &[Care], candidates: &mut Vec<usize>) {
        for cares in added.chunks(CARE_BITS_AT_ONCE) {
            for care in cares {
                for &other in self.holders.of(care.opposite()) {
                    self.is_open[other as usize] = false;
                }
            }
            candidates.retain(|&other| self.is_open[other]);
            if candidates.is_empty() {
                return;
            }
        }
        for &care in added {
            for &other in self.holders.of(care) {
                self.overlap[other as usize] += 1;
            }
        }
    }

    /// The candidate that shares most care bits, then the one that adds fewest, then the earliest.
    fn best_of(&self, candidates: &[usize], is_nearly_full: bool) -> Option<usize> {
        candidates.iter().copied().max_by_key(|&index| {
            let shared = self.overlap[index];
            let added = self.cubes[index].len() - shared;
            let credit = if is_nearly_full { 0 } else { shared };
            (credit, Reverse(added), Reverse(index))
        })
    }
}
