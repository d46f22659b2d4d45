//! Flipping: Liu and Xu's last step, which keeps each change of a free bit that lowers the power.
//!
//! One simulation prices 64 loads, a lane each.

use super::space::{Candidate, Pivot, sum};
use crate::block::scan::Layout;
use crate::flow::LANES;
use crate::gf2::Row;
use crate::support::random::Random;

/// The power of each of up to 64 loads, by some measure.
pub type Costs<'a> = &'a dyn Fn(&[Row]) -> [usize; LANES];

/// A move that lowers the cost of a load.
struct Gain {
    cost: usize,
    change: Row,
}

/// Each cell as the logic sees it, with a load in each lane.
pub fn cells_by_lane(loads: &[Row], layout: &Layout) -> Vec<u64> {
    let width = layout.cells.len();
    let mut cells = Vec::with_capacity(width.next_multiple_of(64));
    for at in 0..width.div_ceil(64) {
        let mut words = [0; LANES];
        for (word, load) in words.iter_mut().zip(loads) {
            *word = load.words()[at] ^ layout.inverted.words()[at];
        }
        transpose(&mut words);
        cells.extend(words);
    }
    cells.truncate(width);
    cells
}

/// Bit j of word i becomes bit i of word j. It swaps the blocks off the diagonal, in ever smaller squares.
fn transpose(words: &mut [u64; 64]) {
    let mut span = 32;
    let mut mask = u64::from(u32::MAX);
    while span > 0 {
        for low in (0..64).filter(|low| low & span == 0) {
            let swapped = (words[low] >> span ^ words[low + span]) & mask;
            words[low] ^= swapped << span;
            words[low + span] ^= swapped;
        }
        span /= 2;
        mask ^= mask << span;
    }
}

/// Of 1 to 64 loads; the first, if several cost the same.
pub fn cheapest(loads: Vec<Row>, costs: Costs) -> Candidate {
    let candidates = costs(&loads).into_iter().zip(loads).map(|(cost, load)| Candidate { cost, load });
    candidates.min_by_key(|candidate| candidate.cost).expect("there is a load")
}

/// One round, which tries 64 flips and keeps those that lower the cost.
pub fn flip(best: Candidate, pivots: &[Pivot], round: usize, costs: Costs, random: &mut Random) -> Candidate {
    if pivots.is_empty() {
        return best;
    }
    let turns = LANES * round..LANES * (round + 1);
    let changes = turns.map(|turn| change_to_try(pivots, turn, random)).collect();
    match &gains(&best, changes, costs)[..] {
        [] => best,
        [only] => Candidate { cost: only.cost, load: sum(&best.load, &only.change) },
        several => cheapest(cumulative(best.load, several), costs),
    }
}

/// Those of up to 64 changes that lower the cost, the best first.
fn gains(from: &Candidate, changes: Vec<Row>, costs: Costs) -> Vec<Gain> {
    let loads: Vec<Row> = changes.iter().map(|change| sum(change, &from.load)).collect();
    let mut gains = Vec::new();
    for (cost, change) in costs(&loads).into_iter().zip(changes) {
        if cost < from.cost {
            gains.push(Gain { cost, change });
        }
    }
    gains.sort_by_key(|gain| gain.cost);
    gains
}

/// Each pivot in turn. Once all have been tried, they are tried in pairs.
fn change_to_try(pivots: &[Pivot], turn: usize, random: &mut Random) -> Row {
    let mut change = pivots[turn % pivots.len()].change.clone();
    if turn >= pivots.len() {
        change ^= &pivots[random.below(pivots.len())].change;
    }
    change
}

/// Flips that touch few cells add up, so this gives the load with the best gain, with the best two, and so on.
fn cumulative(mut load: Row, gains: &[Gain]) -> Vec<Row> {
    let mut loads = Vec::new();
    for gain in gains {
        load ^= &gain.change;
        loads.push(load.clone());
    }
    loads
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn transposing_swaps_words_and_bits() {
        let mut random = Random::new("test", 0);
        let before: [u64; 64] = std::array::from_fn(|_| random.word());
        let mut after = before;
        transpose(&mut after);
        assert!((0..64).all(|i| (0..64).all(|j| before[i] >> j & 1 == after[j] >> i & 1)));
    }
}
