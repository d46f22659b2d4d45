//! Finds the few response bits that explain the difference between two compacted responses (section 5.3).
//!
//! The dissertation suspects each bit whose places all differ. Here a suspect is also taken out of the
//! difference, which uncovers those that it had cancelled; and since a fault reaches few cells, a match counts
//! only in a cell that has more of them than chance would give.

use std::collections::BTreeSet;

use super::Compaction;
use crate::block::scan::Cell;

const PASSES: usize = 40;

pub struct Diagnosis {
    /// Each is a pattern and a cell.
    pub suspects: BTreeSet<(usize, Cell)>,
    /// The bits of the difference that they leave unexplained.
    pub unexplained: usize,
}

/// One bit of the responses: its pattern, its word in that and its bit, and its places in the memory.
struct Candidate {
    pattern: usize,
    slot: usize,
    places: Vec<(usize, u32)>,
}

impl Candidate {
    fn matches(&self, difference: &[u32]) -> usize {
        self.places.iter().filter(|&&(word, bit)| difference[word] >> bit & 1 == 1).count()
    }

    fn toggle(&self, difference: &mut [u32]) {
        self.places.iter().for_each(|&(word, bit)| difference[word] ^= 1 << bit);
    }
}

/// The bits of cells at whose places the difference has all ones, or all but one.
fn candidates(compaction: &Compaction, cells: &[Option<Cell>], difference: &[u32]) -> Vec<Candidate> {
    let (mut found, mut all_picks, mut picks) = (Vec::new(), compaction.picks(), Vec::new());
    for (pattern, first) in
        (0..compaction.patterns).flat_map(|pattern| (0..cells.len()).step_by(32).map(move |first| (pattern, first)))
    {
        picks.clear();
        picks.extend(all_picks.by_ref().take(compaction.xors));
        let seen = picks.iter().map(|&(word, turn)| difference[word].rotate_left(turn));
        let (all, nearly) = seen.fold((u32::MAX, u32::MAX), |(all, nearly), seen| (all & seen, nearly & seen | all));
        let bits = (0..32).filter(|bit| {
            (if compaction.xors > 3 { nearly } else { all }) >> bit & 1 == 1 && cells[first + *bit as usize].is_some()
        });
        found.extend(bits.map(|bit: u32| Candidate {
            pattern,
            slot: first + bit as usize,
            places: picks.iter().map(|&(word, turn)| (word, (bit + 32 - turn) % 32)).collect(),
        }));
    }
    found
}

pub fn diagnose(compaction: &Compaction, mut difference: Vec<u32>) -> Diagnosis {
    let (cells, xors) = (compaction.cells().concat(), compaction.xors);
    let (mut suspects, ones) =
        (Vec::<Candidate>::new(), |words: &[u32]| words.iter().map(|word| word.count_ones() as usize).sum::<usize>());
    for _ in 0..PASSES {
        // When over a third of the bits differ, chance matches drown the true ones.
        let density = ones(&difference) as f64 / (32 * difference.len()) as f64;
        if density == 0.0 || density > 0.35 {
            break;
        }
        let mut found = candidates(compaction, &cells, &difference);
        let (mut by_cell, mut by_pattern) = (vec![0.0; cells.len()], vec![false; compaction.patterns]);
        suspects
            .iter()
            .chain(found.iter().filter(|candidate| candidate.matches(&difference) == xors))
            .for_each(|candidate| by_cell[candidate.slot] += 1.0);
        suspects.iter().for_each(|suspect| by_pattern[suspect.pattern] = true);
        // The matches that chance gives one cell: whole, and with one place missing.
        let chance = compaction.patterns as f64 * density.powi(xors as i32);
        let near_chance = chance * xors as f64 / density;
        let is_hot = |slot: usize| {
            by_cell[slot] > chance + 4.0 * chance.sqrt() + if chance * cells.len() as f64 > 1.0 { 2.0 } else { 0.0 }
        };
        found.retain(|candidate| {
            is_hot(candidate.slot) || by_pattern[candidate.pattern] && candidate.matches(&difference) == xors
        });
        found.sort_by_key(|candidate| {
            std::cmp::Reverse((
                candidate.matches(&difference),
                by_pattern[candidate.pattern],
                by_cell[candidate.slot] as usize,
            ))
        });

        let before = ones(&difference);
        for candidate in found {
            let may_miss_one = near_chance < 0.5 || by_pattern[candidate.pattern];
            if candidate.matches(&difference) + usize::from(may_miss_one && xors > 3) >= xors {
                candidate.toggle(&mut difference);
                suspects.push(candidate);
            }
        }
        // A wrong suspect leaves ones at its own places.
        suspects
            .retain(|suspect| 2 * suspect.matches(&difference) <= xors || (suspect.toggle(&mut difference), false).1);
        if ones(&difference) == before {
            break;
        }
    }
    let mut found = BTreeSet::new();
    for suspect in suspects.iter().filter_map(|suspect| Some((suspect.pattern, cells[suspect.slot]?))) {
        // One that was taken twice has cancelled.
        _ = found.insert(suspect) || found.remove(&suspect);
    }
    Diagnosis { suspects: found, unexplained: ones(&difference) }
}
