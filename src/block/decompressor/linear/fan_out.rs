//! Picks the inputs of XOR gates so that every input has about the same fan-out.
//!
//! The inputs wait in a queue of random permutations, one after another. A gate takes its inputs from near the
//! front, so none is used again before most of the others have been.

use std::collections::{HashSet, VecDeque};

use crate::block::cost::Cost;
use crate::support::random::Random;

/// The draws spent on finding a gate that is no delayed copy of another. Such gates run out, so the search must end.
const TRIES_FOR_A_NEW_SHAPE: usize = 200;

pub struct InputPicker {
    inputs: usize,
    queue: VecDeque<usize>,
    random: Random,
}

impl InputPicker {
    pub fn new(inputs: usize, random: Random) -> Self {
        Self { inputs, queue: VecDeque::new(), random }
    }

    /// Picks `count` distinct inputs, sorted, that `accept` takes. Each refusal reaches deeper into the queue, and
    /// after `tries` of them there is no gate.
    pub fn pick(&mut self, count: usize, tries: usize, mut accept: impl FnMut(&[usize]) -> bool) -> Option<Vec<usize>> {
        for attempt in 0..tries {
            let mut places = self.draw(count, count + attempt);
            let mut gate: Vec<usize> = places.iter().map(|&place| self.queue[place]).collect();
            gate.sort_unstable();
            if accept(&gate) {
                places.sort_unstable();
                for &place in places.iter().rev() {
                    self.queue.remove(place);
                }
                return Some(gate);
            }
        }
        None
    }

    /// The places in the queue of `count` distinct inputs. Each is drawn among the first `reach`, and moves back
    /// past inputs that were drawn already.
    fn draw(&mut self, count: usize, reach: usize) -> Vec<usize> {
        // Two permutations' length holds one whole, so the walk back always finds a new input.
        while self.queue.len() < reach + 2 * self.inputs {
            self.queue.extend(self.random.permutation(self.inputs));
        }
        let mut drawn = Vec::new();
        let mut places = Vec::new();
        let mut place = self.random.below(reach);
        while places.len() < count {
            if drawn.contains(&self.queue[place]) {
                place += 1;
            } else {
                drawn.push(self.queue[place]);
                places.push(place);
                place = self.random.below(reach);
            }
        }
        places
    }

    /// Inputs for `gates` gates of `count` inputs each. No combination comes twice until all have come.
    pub fn combinations(self, gates: usize, count: usize) -> Vec<Vec<usize>> {
        let inputs = self.inputs;
        self.staggered_combinations(gates, count, inputs)
    }

    /// Likewise, for inputs that repeat a cycle later at every `period`. It also avoids, while it can, a
    /// gate that only gives another's output again some cycles on.
    pub fn staggered_combinations(mut self, gates: usize, count: usize, period: usize) -> Vec<Vec<usize>> {
        let possible = binomial(self.inputs, count).round();
        let tries = if period < self.inputs { TRIES_FOR_A_NEW_SHAPE } else { 0 };
        let mut used = HashSet::new();
        let mut shapes = HashSet::new();
        let mut picked = Vec::new();
        for _ in 0..gates {
            if used.len() as f64 >= possible {
                used.clear();
            }
            let mut gate =
                self.pick(count, tries, |gate| shapes.insert(shape(gate, period)) && used.insert(gate.to_vec()));
            if gate.is_none() {
                gate = self.pick(count, usize::MAX, |gate| used.insert(gate.to_vec()));
            }
            picked.extend(gate);
        }
        picked
    }
}

/// The cost of a network of such gates. Each is a chain of two-input XORs, and synthesis builds only once the part
/// in which two chains begin alike. That matters when the inputs are few.
pub fn shared_cost(gates: &[Vec<usize>]) -> Cost {
    let mut sums = HashSet::new();
    for gate in gates {
        for length in 2..=gate.len() {
            sums.insert(&gate[..length]);
        }
    }
    Cost::xors(sums.len())
}

/// A gate's inputs without the delay that they have in common.
fn shape(gate: &[usize], period: usize) -> Vec<usize> {
    gate.iter().map(|input| input - gate[0] / period * period).collect()
}

/// The ways to choose `count` of `inputs`.
fn binomial(inputs: usize, count: usize) -> f64 {
    let mut ways = 1.0;
    for taken in 0..count {
        ways = ways * (inputs - taken) as f64 / (taken + 1) as f64;
    }
    ways
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Dutta and Touba, section 3: eight channels give 28 pairs, 120 with one register and 276 with two.
    #[test]
    fn every_pair_is_used_before_any_repeats() {
        for (inputs, pairs) in [(8, 28), (16, 120), (24, 276)] {
            let gates = InputPicker::new(inputs, Random::new("test", 0)).combinations(2 * pairs, 2);
            for round in gates.chunks(pairs) {
                assert_eq!(round.iter().collect::<HashSet<_>>().len(), pairs);
            }
        }
    }
}
