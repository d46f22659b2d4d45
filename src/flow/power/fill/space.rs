//! The loads that a pattern's free bits can give: an affine space over GF(2).

use std::cmp::Reverse;

use crate::block::scan::Layout;
use crate::flow::LANES;
use crate::gf2::Row;
use crate::support::random::Random;

/// Bounds on the search for a quiet load: in exchanges of a pivot, and for a large load in operations on words.
const MAX_EXCHANGES: usize = 400;
const MAX_WORD_OPERATIONS: usize = 1 << 22;

/// A load is a row in three parts, each from the start of a word: the cells by column, as the scan path has
/// them; by column too, whether each differs from the cell before it; and the stored bits that are flipped.
/// A move is the difference between two loads.
#[derive(Clone)]
pub struct Space {
    pub load: Row,
    /// Moves that change no bit that has been set.
    pub free: Vec<Row>,
    /// One for each bit that has been set.
    pub pivots: Vec<Pivot>,
}

#[derive(Clone)]
pub struct Pivot {
    pub bit: usize,
    /// A move that changes that bit, and no other that has been set.
    pub change: Row,
}

/// A load, and its power by the measure in use.
#[derive(PartialEq)]
pub struct Candidate {
    pub cost: usize,
    pub load: Row,
}

/// Loads with few transitions, and the moves by which to flip them.
pub struct QuietLoads {
    /// Up to 64, the best first.
    pub loads: Vec<Row>,
    pub pivots: Vec<Pivot>,
}

/// Where a load's second part begins. The first, its cells, begins at 0.
pub fn first_transition(layout: &Layout) -> usize {
    layout.cells.len().next_multiple_of(64)
}

/// Where its third part begins.
pub fn first_stored_bit(layout: &Layout) -> usize {
    2 * first_transition(layout)
}

pub fn sum(a: &Row, b: &Row) -> Row {
    let mut sum = a.clone();
    sum ^= b;
    sum
}

/// Takes from `moves` one that has `bit`, and clears that bit of the rest.
pub fn eliminate(moves: &mut Vec<Row>, bit: usize) -> Option<Row> {
    let found = moves.iter().position(|other| other.get(bit))?;
    let pivot = moves.swap_remove(found);
    for other in moves {
        clear(other, bit, &pivot);
    }
    Some(pivot)
}

/// Clears a bit of `row` with a move that changes it.
fn clear(row: &mut Row, bit: usize, pivot: &Row) {
    if row.get(bit) {
        *row ^= pivot;
    }
}

/// The transitions in the sum of two rows.
fn transitions_of_sum(a: &Row, b: &Row, layout: &Layout) -> usize {
    let words = first_transition(layout) / 64..first_stored_bit(layout) / 64;
    let pairs = a.words()[words.clone()].iter().zip(&b.words()[words]);
    pairs.map(|(a, b)| (a ^ b).count_ones()).sum::<u32>() as usize
}

impl Space {
    /// Sets a bit, if it is still free.
    pub fn set(&mut self, bit: usize, value: bool) {
        let Some(change) = eliminate(&mut self.free, bit) else { return };
        for other in &mut self.pivots {
            clear(&mut other.change, bit, &change);
        }
        if self.load.get(bit) != value {
            self.load ^= &change;
        }
        self.pivots.push(Pivot { bit, change });
    }

    /// If each of the first `width` cells is either fixed or can be set alone: the fixed ones, as the logic sees them.
    pub fn as_cube(&self, width: usize, layout: &Layout) -> Option<Vec<Option<bool>>> {
        let value = |column: usize| Some(self.load.get(column) ^ layout.inverted.get(column));
        let mut cube: Vec<Option<bool>> = (0..width).map(value).collect();
        for change in &self.free {
            let mut cells = change.ones().take_while(|&column| column < width);
            if let Some(column) = cells.next() {
                cube[column] = None;
            }
            if cells.next().is_some() {
                return None;
            }
        }
        Some(cube)
    }

    /// Loads with few transitions. Only the free moves are used.
    ///
    /// Filling clears as many transitions as there are free bits, those that travel furthest first. Flipping
    /// then tries each pivot, and exchanges one pivot for another so that there are new ones to try.
    pub fn quietest(mut self, layout: &Layout, random: &mut Random) -> QuietLoads {
        let mut columns: Vec<usize> = (0..layout.cells.len()).collect();
        columns.sort_by_key(|&column| Reverse(layout.cells[column].position));
        self.pivots.clear();
        for column in columns {
            self.set(first_transition(layout) + column, false);
        }

        let mut load = self.load;
        let mut moves: Vec<Row> = self.pivots.iter().map(|pivot| pivot.change.clone()).collect();
        let no_move = Row::zero(first_stored_bit(layout));
        let mut found = vec![Candidate { cost: transitions_of_sum(&load, &no_move, layout), load: load.clone() }];
        let operations_each = (moves.len() * load.words().len()).max(1);
        for _ in 0..MAX_EXCHANGES.min(MAX_WORD_OPERATIONS / operations_each) {
            let Some(best) = moves.iter().min_by_key(|change| transitions_of_sum(&load, change, layout)) else { break };
            found.push(Candidate { cost: transitions_of_sum(&load, best, layout), load: sum(&load, best) });
            exchange_pivot(&mut load, &mut moves, layout, random);
        }
        found.sort_by_key(|candidate| candidate.cost);
        found.dedup();
        let loads = found.into_iter().take(LANES).map(|candidate| candidate.load).collect();
        QuietLoads { loads, pivots: self.pivots }
    }
}

/// Makes a random move the pivot of a random one of the transitions that it changes, and clears that transition.
fn exchange_pivot(load: &mut Row, moves: &mut Vec<Row>, layout: &Layout, random: &mut Random) {
    let cells = layout.cells.len();
    let pivot = moves.swap_remove(random.below(moves.len()));
    let from = random.below(cells);
    let mut transitions = (from..cells).chain(0..from).map(|column| first_transition(layout) + column);
    let bit = transitions.find(|&bit| pivot.get(bit)).expect("a pivot has its own bit");
    for other in moves.iter_mut() {
        clear(other, bit, &pivot);
    }
    clear(load, bit, &pivot);
    moves.push(pivot);
}
