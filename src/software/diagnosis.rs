//! Finds the few response bits that explain the difference between two compacted responses (section 5.3).
//!
//! The dissertation suspects each bit whose places all differ. Here a suspect is also taken out of the
//! difference, which uncovers those that it had cancelled; and since a fault reaches few cells, a match counts
//! only in a cell that has more of them than chance would give.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::Compaction;
use super::bits::{Pick, WORD_BITS};
use crate::block::scan::Cell;

/// A bound on the work. The search ends sooner, at the first pass that explains nothing more.
const MAX_PASSES: usize = 40;
/// When over a third of the bits differ, chance matches drown the true ones.
const MAX_DENSITY: f64 = 0.35;
/// With fewer places than this, a match that misses one of them says too little.
const XORS_FOR_NEAR_MATCH: usize = 4;
/// A cell stands out if its matches are this many standard deviations above chance.
const DEVIATIONS: f64 = 4.0;
/// Where chance is expected to give some cell a match, a cell needs this many more: small counts have long tails.
const SMALL_COUNT_MARGIN: f64 = 2.0;
/// A near match is believed in any pattern if chance gives a cell fewer than this many.
const RARE: f64 = 0.5;

pub struct Diagnosis {
    /// Each is a pattern and a cell.
    pub suspects: BTreeSet<(usize, Cell)>,
    /// The bits of the difference that they leave unexplained.
    pub unexplained: usize,
}

/// One bit of the responses.
struct ResponseBit {
    pattern: usize,
    /// Its place among the bits of that pattern's response.
    slot: usize,
    places: Vec<MemoryBit>,
}

struct MemoryBit {
    word: usize,
    mask: u32,
}

impl ResponseBit {
    fn new(pattern: usize, slot: usize, picks: &[Pick]) -> Self {
        let mask = 1u32 << (slot % WORD_BITS);
        let place = |pick: &Pick| MemoryBit { word: pick.word, mask: mask.rotate_right(pick.rotation) };
        Self { pattern, slot, places: picks.iter().map(place).collect() }
    }

    /// How many of its places differ.
    fn matches(&self, difference: &[u32]) -> usize {
        self.places.iter().filter(|place| difference[place.word] & place.mask != 0).count()
    }

    fn toggle(&self, difference: &mut [u32]) {
        for place in &self.places {
            difference[place.word] ^= place.mask;
        }
    }
}

pub fn diagnose(compaction: &Compaction, difference: Vec<u32>) -> Diagnosis {
    let mut search = Search { compaction, cells: compaction.cells().concat(), difference, suspects: Vec::new() };
    for _ in 0..MAX_PASSES {
        let before = search.unexplained();
        let density = before as f64 / (WORD_BITS * search.difference.len()) as f64;
        if density == 0.0 || density > MAX_DENSITY {
            break;
        }
        search.add_suspects(density);
        search.drop_wrong_suspects();
        if search.unexplained() == before {
            break;
        }
    }
    search.finish()
}

struct Search<'a> {
    compaction: &'a Compaction,
    /// The cell behind each slot.
    cells: Vec<Option<Cell>>,
    /// With the suspects taken out.
    difference: Vec<u32>,
    suspects: Vec<ResponseBit>,
}

impl Search<'_> {
    fn unexplained(&self) -> usize {
        self.difference.iter().map(|word| word.count_ones() as usize).sum()
    }

    fn allows_near_matches(&self) -> bool {
        self.compaction.xors >= XORS_FOR_NEAR_MATCH
    }

    fn is_whole_match(&self, bit: &ResponseBit) -> bool {
        bit.matches(&self.difference) == self.compaction.xors
    }

    /// The bits of cells at whose places the difference has all ones, or all but one.
    fn candidates(&self) -> Vec<ResponseBit> {
        let mut candidates = Vec::new();
        let mut all_picks = self.compaction.picks();
        let mut picks = Vec::new();
        for pattern in 0..self.compaction.patterns {
            for first in (0..self.cells.len()).step_by(WORD_BITS) {
                picks.clear();
                picks.extend(all_picks.by_ref().take(self.compaction.xors));
                let matching = self.matching_bits(&picks);
                for bit in 0..WORD_BITS {
                    if matching >> bit & 1 == 1 && self.cells[first + bit].is_some() {
                        candidates.push(ResponseBit::new(pattern, first + bit, &picks));
                    }
                }
            }
        }
        candidates
    }

    /// The same for all the bits of one word of a response at once.
    fn matching_bits(&self, picks: &[Pick]) -> u32 {
        let mut all = u32::MAX;
        let mut all_but_one = u32::MAX;
        for pick in picks {
            let seen = self.difference[pick.word].rotate_left(pick.rotation);
            all_but_one = all_but_one & seen | all;
            all &= seen;
        }
        if self.allows_near_matches() { all_but_one } else { all }
    }

    /// Takes the candidates that chance does not explain, the likeliest first. `density` is the share of bits that differ.
    fn add_suspects(&mut self, density: f64) {
        let xors = self.compaction.xors;
        let mut candidates = self.candidates();
        let mut cell_matches = vec![0usize; self.cells.len()];
        let mut pattern_fails = vec![false; self.compaction.patterns];
        for suspect in &self.suspects {
            cell_matches[suspect.slot] += 1;
            pattern_fails[suspect.pattern] = true;
        }
        for candidate in candidates.iter().filter(|candidate| self.is_whole_match(candidate)) {
            cell_matches[candidate.slot] += 1;
        }

        // The matches that chance gives one cell: whole, and with one place missing.
        let chance = self.compaction.patterns as f64 * density.powi(xors as i32);
        let near_chance = chance * xors as f64 / density;
        let margin = if chance * self.cells.len() as f64 > 1.0 { SMALL_COUNT_MARGIN } else { 0.0 };
        let threshold = chance + DEVIATIONS * chance.sqrt() + margin;
        candidates.retain(|candidate| {
            let cell_stands_out = cell_matches[candidate.slot] as f64 > threshold;
            cell_stands_out || pattern_fails[candidate.pattern] && self.is_whole_match(candidate)
        });
        candidates.sort_by_key(|candidate| {
            let matches = candidate.matches(&self.difference);
            Reverse((matches, pattern_fails[candidate.pattern], cell_matches[candidate.slot]))
        });

        for candidate in candidates {
            let may_miss_one = self.allows_near_matches() && (near_chance < RARE || pattern_fails[candidate.pattern]);
            if candidate.matches(&self.difference) + usize::from(may_miss_one) >= xors {
                candidate.toggle(&mut self.difference);
                self.suspects.push(candidate);
            }
        }
    }

    /// A wrong suspect leaves ones at most of its own places.
    fn drop_wrong_suspects(&mut self) {
        for suspect in std::mem::take(&mut self.suspects) {
            if 2 * suspect.matches(&self.difference) > self.compaction.xors {
                suspect.toggle(&mut self.difference);
            } else {
                self.suspects.push(suspect);
            }
        }
    }

    fn finish(self) -> Diagnosis {
        let mut suspects = BTreeSet::new();
        for bit in &self.suspects {
            let Some(cell) = self.cells[bit.slot] else { continue };
            let suspect = (bit.pattern, cell);
            // One that was taken twice has cancelled.
            if !suspects.remove(&suspect) {
                suspects.insert(suspect);
            }
        }
        Diagnosis { suspects, unexplained: self.unexplained() }
    }
}
