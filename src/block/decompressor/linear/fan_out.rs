//! Picks the inputs of XOR gates so that every input drives about as many gates as any other.

use std::collections::{HashSet, VecDeque};

use crate::support::random::Random;

/// Shuffled packs of all the inputs, one after another. Dealing from the front keeps use even.
pub struct InputPicker {
    inputs: usize,
    cards: VecDeque<usize>,
    random: Random,
}

impl InputPicker {
    pub fn new(inputs: usize, random: Random) -> Self {
        Self { inputs, cards: VecDeque::new(), random }
    }

    /// Deals `count` distinct inputs, sorted, that `accept` takes. Each refusal reaches deeper
    /// into the deck, and after `tries` of them there is no hand.
    pub fn deal(&mut self, count: usize, tries: usize, mut accept: impl FnMut(&[usize]) -> bool) -> Option<Vec<usize>> {
        for attempt in 0..tries {
            let reach = count + attempt;
            while self.cards.len() < reach + 2 * self.inputs {
                self.cards.extend(self.random.permutation(self.inputs));
            }
            let (mut hand, mut places) = (Vec::new(), Vec::new());
            let mut place = self.random.below(reach);
            while hand.len() < count {
                if hand.contains(&self.cards[place]) {
                    place += 1;
                } else {
                    hand.push(self.cards[place]);
                    places.push(place);
                    place = self.random.below(reach);
                }
            }
            hand.sort_unstable();
            if accept(&hand) {
                places.sort_unstable();
                for &place in places.iter().rev() {
                    self.cards.remove(place);
                }
                return Some(hand);
            }
        }
        None
    }

    /// Inputs for `gates` gates of `count` inputs each. No combination comes twice until all have come.
    pub fn combinations(self, gates: usize, count: usize) -> Vec<Vec<usize>> {
        let inputs = self.inputs;
        self.staggered_combinations(gates, count, inputs)
    }

    /// Likewise, for inputs that repeat a cycle later at every `period`. It also avoids, while it can, a
    /// gate that only gives another's output again some cycles on.
    pub fn staggered_combinations(mut self, gates: usize, count: usize, period: usize) -> Vec<Vec<usize>> {
        let possible = (0..count).fold(1.0, |ways, taken| ways * (self.inputs - taken) as f64 / (taken + 1) as f64);
        let (mut used, mut shapes) = (HashSet::new(), HashSet::new());
        let shape = |hand: &[usize]| hand.iter().map(|input| input - hand[0] / period * period).collect::<Vec<_>>();
        let mut next = || {
            if used.len() as f64 >= possible.round() {
                used.clear();
            }
            let tries = if period < self.inputs { 200 } else { 0 };
            let fresh = self.deal(count, tries, |hand| shapes.insert(shape(hand)) && used.insert(hand.to_vec()));
            fresh.or_else(|| self.deal(count, usize::MAX, |hand| used.insert(hand.to_vec())))
        };
        (0..gates).filter_map(|_| next()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Dutta and Touba, section 3: eight channels give 28 pairs, 120 with one register and 276 with two.
    #[test]
    fn every_pair_is_used_before_any_repeats() {
        for (inputs, pairs) in [(8, 28), (16, 120), (24, 276)] {
            let hands = InputPicker::new(inputs, Random::new("test", 0)).combinations(2 * pairs, 2);
            for round in hands.chunks(pairs) {
                assert_eq!(round.iter().collect::<HashSet<_>>().len(), pairs);
            }
        }
    }
}
