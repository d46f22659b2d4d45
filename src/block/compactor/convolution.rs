//! The convolutional compactor, which spreads each chain over time and over the output channels.
//!
//! Each output channel has a short shift register before it. A *tap* is a way onto an output: tap
//! `delay * outputs + output` shows on that output `delay` shifts later. Each chain feeds the taps of its own *code
//! word*. The words are distinct and of odd weight, and each has a tap with no delay, so none is a shift of another.
//! One error, two errors, or any odd number therefore never cancel, in whatever cycles they leave.
//!
//! There is no feedback, so an unknown spoils only the taps of its word, and the registers need no reset.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::block::cost::Cost;
use crate::block::hardware::RESTORE;
use crate::block::scan::rises_below;
use crate::support::error::{Result, require};
use crate::support::random::Random;

/// The least odd weight that gives more words than outputs. Two more taps on each chain would cost more area than
/// the flip-flops that they save, and an unknown would spoil more.
const WEIGHT: usize = 3;
/// For more chains than the deepest registers have light words for. There are enough of these for any scan.
const HEAVY_WEIGHT: usize = 5;
/// Fault simulation takes 64 patterns at once, among which must be all those that are in the registers together.
pub const MAX_DEPTH: usize = 32;
/// Words that begin with the same taps share the XOR gates of this many.
const SHARED_TAPS: usize = 2;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Convolution {
    /// The flip-flops before each output channel.
    pub depth: usize,
    /// For each chain, its taps, rising.
    pub words: Vec<Vec<usize>>,
    /// The chains that have a bit in the mask, rising. While its bit is set, a chain counts as zero.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub maskable: Vec<usize>,
}

/// The XOR gates, in two levels.
pub struct Network {
    /// Chains whose words begin alike, and which are summed once.
    pub groups: Vec<Vec<usize>>,
    pub taps: Vec<TapTerms>,
}

/// What one tap is the sum of.
#[derive(Clone, Default)]
pub struct TapTerms {
    pub groups: Vec<usize>,
    pub chains: Vec<usize>,
}

fn binomial(count: usize, chosen: usize) -> usize {
    (0..chosen).fold(1, |ways, taken| ways * count.saturating_sub(taken) / (taken + 1))
}

/// The words of one weight that have a tap with no delay.
fn word_count(outputs: usize, depth: usize, weight: usize) -> usize {
    binomial(outputs * (depth + 1), weight) - binomial(outputs * depth, weight)
}

fn random_word(outputs: usize, depth: usize, weight: usize, random: &mut Random) -> Vec<usize> {
    let mut taps = BTreeSet::from([random.below(outputs)]);
    while taps.len() < weight {
        taps.insert(random.below(outputs * (depth + 1)));
    }
    taps.into_iter().collect()
}

impl Convolution {
    /// The XOR compactor, which is one with no registers.
    pub fn of_sums(chains: usize, outputs: usize) -> Self {
        Self { depth: 0, words: (0..chains).map(|chain| vec![chain % outputs]).collect(), maskable: Vec::new() }
    }

    /// The shallowest that has a word for each chain. The words are drawn at random, so that the regular errors of a
    /// bus or a counter meet no regularity in the code.
    pub fn design(chains: usize, outputs: usize) -> Self {
        let light_depth = (0..=MAX_DEPTH).find(|&depth| word_count(outputs, depth, WEIGHT) >= chains);
        let depth = light_depth.unwrap_or(MAX_DEPTH);
        let light_words = word_count(outputs, depth, WEIGHT);
        let mut random = Random::new("code words", 0);
        let mut taken = BTreeSet::new();
        let mut words = Vec::new();
        while words.len() < chains {
            let weight = if words.len() < light_words { WEIGHT } else { HEAVY_WEIGHT };
            let word = random_word(outputs, depth, weight, &mut random);
            if taken.insert(word.clone()) {
                words.push(word);
            }
        }
        Self { depth, words, maskable: Vec::new() }
    }

    pub fn check(&self, chains: usize, outputs: usize) -> Result<()> {
        let is_word = |word: &Vec<usize>| {
            word.len() % 2 == 1
                && word.is_sorted_by(|a, b| a < b)
                && word[0] < outputs
                && word[word.len() - 1] < self.taps(outputs)
        };
        require!(
            self.depth <= MAX_DEPTH
                && self.words.len() == chains
                && self.words.iter().all(is_word)
                && self.words.iter().collect::<BTreeSet<_>>().len() == chains,
            "response.convolution",
            "these are not code words for {chains} chains on {outputs} output channel(s)",
            "{RESTORE}"
        );
        require!(
            rises_below(&self.maskable, chains),
            "response.convolution.maskable",
            "this is not a rising list of chains",
            "{RESTORE}"
        );
        Ok(())
    }

    pub fn taps(&self, outputs: usize) -> usize {
        outputs * (self.depth + 1)
    }

    /// For each tap, the chains that feed it.
    pub fn feeders(&self, outputs: usize) -> Vec<Vec<usize>> {
        let mut feeders = vec![Vec::new(); self.taps(outputs)];
        for (chain, word) in self.words.iter().enumerate() {
            for &tap in word {
                feeders[tap].push(chain);
            }
        }
        feeders
    }

    /// The same sums as [`Self::feeders`], in about two gates for each chain instead of three.
    pub fn network(&self, outputs: usize) -> Network {
        let mut taps = vec![TapTerms::default(); self.taps(outputs)];
        let mut groups: BTreeMap<&[usize], Vec<usize>> = BTreeMap::new();
        for (chain, word) in self.words.iter().enumerate() {
            let (shared, own) = word.split_at(SHARED_TAPS.min(word.len()));
            groups.entry(shared).or_default().push(chain);
            for &tap in own {
                taps[tap].chains.push(chain);
            }
        }
        for (group, shared) in groups.keys().enumerate() {
            for &tap in *shared {
                taps[tap].groups.push(group);
            }
        }
        Network { groups: groups.into_values().collect(), taps }
    }

    pub fn cost(&self, outputs: usize) -> Cost {
        let Network { groups, taps } = self.network(outputs);
        let flip_flops = outputs * self.depth;
        // Each tap but the deepest also adds the flip-flop behind it.
        let terms =
            |(tap, terms): (usize, &TapTerms)| terms.groups.len() + terms.chains.len() + usize::from(tap < flip_flops);
        let mask = (Cost::flip_flops(1) + Cost::multiplexers(1) + Cost::gates(1)) * self.maskable.len();
        mask + Cost::flip_flops(flip_flops)
            + Cost::multiplexers(flip_flops)
            + Cost::xor_network(groups.iter().map(Vec::len))
            + Cost::xor_network(taps.iter().enumerate().map(terms))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::block::scan::MAX_CHAINS;

    #[test]
    fn the_registers_are_as_shallow_as_the_chains_allow() {
        let depth = |chains, outputs| Convolution::design(chains, outputs).depth;
        assert_eq!([depth(2, 1), depth(36, 1), depth(37, 1), depth(66, 1)], [3, 9, 10, 12]);
        assert_eq!([depth(56, 8), depth(57, 8)], [0, 1]);
    }

    #[test]
    fn every_size_has_a_sound_code() {
        for (chains, outputs) in [(2, 1), (3, 2), (64, 1), (496, 1), (497, 1), (MAX_CHAINS, 1), (MAX_CHAINS, 64)] {
            Convolution::design(chains, outputs).check(chains, outputs).unwrap();
        }
    }

    #[test]
    fn a_code_in_which_errors_could_cancel_is_refused() {
        for second in [vec![0, 1, 2], vec![1, 2, 3], vec![0, 1], vec![0, 1, 4], vec![]] {
            let code = Convolution { depth: 3, words: vec![vec![0, 1, 2], second], maskable: Vec::new() };
            assert!(code.check(2, 1).is_err());
        }
    }
}
