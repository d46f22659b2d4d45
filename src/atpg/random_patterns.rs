//! Tells the easy faults from the hard ones by simulating random patterns, 256 at a time.

use std::array;
use std::ops::{BitAnd, BitOr, Not};

use super::critical_paths::detecting_lanes;
use super::{FaultModel, Logic, simulate};
use crate::netlist::logic::Word;
use crate::support::progress;
use crate::support::random::Random;

/// The words of a block. They fill a vector of AVX2, and a node's two vectors fill a cache line.
const WORDS: usize = 4;
const PATTERNS_IN_BLOCK: usize = WORDS * u64::BITS as usize;
/// The patterns need only tell the easy faults from the rest, and rank the rest roughly.
const BLOCKS: usize = 16;
/// A fault is dropped after this many hits, which give its chance closely enough to rank it.
const ENOUGH_HITS: u32 = 8;

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Wide([u64; WORDS]);

impl Word for Wide {}

impl PartialEq for Wide {
    /// Without a branch for each word, so that it becomes one vector test.
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        (0..WORDS).fold(0, |differing, at| differing | self.0[at] ^ other.0[at]) == 0
    }
}

impl BitAnd for Wide {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(array::from_fn(|at| self.0[at] & other.0[at]))
    }
}

impl BitOr for Wide {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(array::from_fn(|at| self.0[at] | other.0[at]))
    }
}

impl Not for Wide {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self(self.0.map(Not::not))
    }
}

/// For each fault, the share of random patterns that detect it.
pub fn detection_chances(model: &FaultModel) -> Vec<f64> {
    let mut hits = vec![0; model.faults.len()];
    let mut chance = vec![0.0; model.faults.len()];
    let mut waiting = model.all_faults();
    // The word is the seed: another would change every test.
    let mut random = Random::new("survey", 0);
    let mut random_column = || {
        let one = Wide(array::from_fn(|_| random.word()));
        Logic { zero: !one, one }
    };
    let mut good = Vec::new();
    for blocks in progress::bar("simulating", BLOCKS).wrap_iter(1..=BLOCKS) {
        good.clear();
        good.resize_with(model.network.columns, &mut random_column);
        good = simulate(&model.network, good);
        for (&fault, lanes) in waiting.iter().zip(detecting_lanes(model, &good, !Wide::default(), &waiting)) {
            hits[fault] += lanes.0.iter().map(|word| word.count_ones()).sum::<u32>();
            chance[fault] = f64::from(hits[fault]) / (PATTERNS_IN_BLOCK * blocks) as f64;
        }
        waiting.retain(|&fault| hits[fault] < ENOUGH_HITS);
    }
    chance
}
