//! The loads that a pattern's free bits can give: an affine space over GF(2).

use std::cmp::Reverse;

use crate::block::scan::Layout;
use crate::gf2::Row;
use crate::support::random::Random;

/// The search for a quiet load makes at most this many exchanges, and this many operations on words.
const EXCHANGES: usize = 400;
const WORK: usize = 1 << 22;

/// A load is a row in three parts, each from the start of a word: the cells by column, as the scan path has
/// them; by column too, whether each differs from the cell before it; and the stored bits that are flipped.
#[derive(Clone)]
pub struct Space {
    pub load: Row,
    /// Moves that change no bit that has been set.
    pub free: Vec<Row>,
    /// For each bit that has been set, a move that changes it and none of the others.
    pub pivots: Vec<(usize, Row)>,
}

/// The bits in each of the first two parts of a load.
pub fn part(layout: &Layout) -> usize {
    layout.cells.len().next_multiple_of(64)
}

/// Takes from `moves` one that has `bit`, and clears that bit of the rest.
pub fn eliminate(moves: &mut Vec<Row>, bit: usize) -> Option<Row> {
    let pivot = moves.swap_remove(moves.iter().position(|other| other.get(bit))?);
    moves.iter_mut().filter(|other| other.get(bit)).for_each(|other| *other ^= &pivot);
    Some(pivot)
}

impl Space {
    /// Sets a bit, if it is still free.
    pub fn set(&mut self, bit: usize, value: bool) {
        let Some(pivot) = eliminate(&mut self.free, bit) else { return };
        self.pivots.iter_mut().filter(|other| other.1.get(bit)).for_each(|other| other.1 ^= &pivot);
        if self.load.get(bit) != value {
            self.load ^= &pivot;
        }
        self.pivots.push((bit, pivot));
    }

    /// Up to 64 loads with few transitions, the best first. Only the free moves are used.
    ///
    /// Filling clears as many transitions as there are free bits, those that travel furthest first. Flipping
    /// then tries each pivot, and exchanges one pivot for another so that there are new ones to try.
    pub fn quietest(mut self, layout: &Layout, random: &mut Random) -> Vec<Row> {
        let (start, cells) = (part(layout), layout.cells.len());
        let mut columns: Vec<usize> = (0..cells).collect();
        columns.sort_by_key(|&column| Reverse(layout.cells[column].position));
        self.pivots.clear();
        columns.into_iter().for_each(|column| self.set(start + column, false));

        let Self { mut load, pivots, .. } = self;
        let (mut moves, words): (Vec<Row>, _) =
            (pivots.into_iter().map(|pivot| pivot.1).collect(), start / 64..start / 32);
        let count = |a: &Row, b: &Row| {
            a.words()[words.clone()]
                .iter()
                .zip(&b.words()[words.clone()])
                .map(|(a, b)| (a ^ b).count_ones())
                .sum::<u32>()
        };
        let mut found = vec![(count(&load, &Row::zero(2 * start)), load.clone())];
        for _ in 0..EXCHANGES.min(WORK / (moves.len() * load.words().len()).max(1)) {
            let Some((least, best)) = moves.iter().map(|flip| (count(&load, flip), flip)).min_by_key(|tried| tried.0)
            else {
                break;
            };
            found.push((least, load.clone()));
            found.last_mut().expect("it was just pushed").1 ^= best;

            let pivot = moves.swap_remove(random.below(moves.len()));
            let from = random.below(cells);
            let bit = (from..cells)
                .chain(0..from)
                .map(|column| start + column)
                .find(|&bit| pivot.get(bit))
                .expect("a pivot has its own bit");
            moves.iter_mut().chain([&mut load]).filter(|other| other.get(bit)).for_each(|other| *other ^= &pivot);
            moves.push(pivot);
        }
        found.sort_by_key(|found| found.0);
        found.dedup();
        found.into_iter().take(64).map(|found| found.1).collect()
    }
}
