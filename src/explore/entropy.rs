//! What any code could reach on a set of cubes (Balakrishnan, "New Approaches and Limits to Test Data
//! Compression for Systems-on-chip", chapter 7).
//!
//! The cubes are taken end to end. Filling don't-cares for the least entropy is NP-hard, so the figures for
//! fixed-length symbols are estimates, and not bounds.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt;

use rayon::prelude::*;
use serde::Serialize;

use crate::gf2::{Row, low_mask};
use crate::patterns::TestSet;
use crate::support::figures::grouped;

/// The greedy fill counts every symbol that there is, which only short ones allow.
const GREEDY_LENGTHS: [usize; 4] = [4, 6, 8, 10];
const APPROXIMATE_LENGTHS: [usize; 4] = [12, 16, 24, 32];
/// A larger set is judged on evenly spaced cubes with about this many bits.
const SAMPLE_BITS: usize = 1 << 20;
/// The approximate fill starts a merge from each of the commonest blocks: at least this many, and more for this much work.
const STARTS: usize = 4;
const WORK: usize = 1 << 14;
/// Shorter blocks than this are no use to reseeding.
const LEAST_RESEEDED_BLOCK: usize = 16;

#[derive(Serialize)]
pub struct Entropy {
    sampled_bits: usize,
    greedy: Vec<Limit>,
    approximate: Vec<Limit>,
    /// With every don't-care a zero.
    zero_runs: Limit,
    /// With one bit more for each block than the most care bits in any.
    reseeding: Vec<Limit>,
}

#[derive(Debug, Serialize)]
struct Limit {
    /// For runs, the average.
    symbol_length: f64,
    /// The bits that a symbol needs.
    entropy: f64,
    /// The share of the bits that is saved.
    compression: f64,
}

impl Limit {
    fn new(symbol_length: f64, entropy: f64) -> Self {
        // Adding zero turns a negative zero into zero.
        let rounded = |figure: f64| (figure * 1e4).round() / 1e4 + 0.0;
        Self {
            symbol_length: rounded(symbol_length),
            entropy: rounded(entropy),
            compression: rounded((1.0 - entropy / symbol_length).max(0.0)),
        }
    }

    fn of(symbol_length: f64, counts: &[usize]) -> Self {
        let all = counts.iter().sum::<usize>() as f64;
        let entropy = counts.iter().map(|&count| count as f64 / all * (all / count as f64).log2()).sum();
        Self::new(symbol_length, entropy)
    }
}

/// A stretch of the test, as long as a symbol.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Block {
    known: u64,
    values: u64,
}

impl Block {
    fn is_compatible(self, other: Self) -> bool {
        self.known & other.known & (self.values ^ other.values) == 0
    }

    /// Each symbol of `length` bits that an X-fill can make of it.
    fn fills(self, length: usize) -> impl Iterator<Item = usize> {
        let open = !self.known & low_mask(length);
        let next_subset = move |fill: &u64| fill.checked_sub(1).map(|less| less & open);
        std::iter::successors(Some(open), next_subset).map(move |fill| (self.values | fill) as usize)
    }
}

/// A block, and how many of the test's it stands for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Tally {
    count: usize,
    block: Block,
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Symbol {
    count: usize,
    value: u64,
}

/// `start`, merged with each of the blocks in turn that is still compatible.
fn merge(start: Block, tallies: &[Tally]) -> Tally {
    let mut merged = Tally { count: 0, block: start };
    for tally in tallies {
        if merged.block.is_compatible(tally.block) {
            merged.count += tally.count;
            merged.block.known |= tally.block.known;
            merged.block.values |= tally.block.values;
        }
    }
    merged
}

/// The sampled cubes, end to end.
struct Bits {
    known: Row,
    values: Row,
    length: usize,
}

impl Bits {
    fn of(set: &TestSet) -> Self {
        let tests = set.tests.iter().step_by(set.plain_bits().div_ceil(SAMPLE_BITS));
        let length = (tests.len() * set.width).min(2 * SAMPLE_BITS);
        let mut known = Row::zero(length);
        let mut values = Row::zero(length);
        for (number, test) in tests.enumerate() {
            for care in test.load.iter() {
                let at = number * set.width + care.column();
                if at < length {
                    known.set(at, true);
                    values.set(at, care.value());
                }
            }
        }
        Self { known, values, length }
    }

    /// Each different block, the commonest first.
    fn tallies(&self, length: usize) -> Vec<Tally> {
        let mut counts = BTreeMap::new();
        for at in (0..self.length).step_by(length) {
            let block = Block { known: self.known.field(at, length), values: self.values.field(at, length) };
            *counts.entry(block).or_insert(0) += 1;
        }
        let mut tallies: Vec<Tally> = counts.into_iter().map(|(block, count)| Tally { count, block }).collect();
        tallies.sort_by_key(|tally| Reverse(tally.count));
        tallies
    }

    /// The symbols, if each in turn is the one that the most blocks left can become.
    fn greedy(&self, length: usize) -> Vec<Symbol> {
        let mut tallies = self.tallies(length);
        let mut counts = vec![0; 1 << length];
        for tally in &tallies {
            for symbol in tally.block.fills(length) {
                counts[symbol] += tally.count;
            }
        }
        let mut symbols = Vec::new();
        while !tallies.is_empty() {
            let all = (0..).zip(&counts).map(|(value, &count)| Symbol { count, value });
            let best = all.max().expect("there are symbols");
            let filled = Block { known: u64::MAX, values: best.value };
            for tally in tallies.extract_if(.., |tally| tally.block.is_compatible(filled)) {
                for symbol in tally.block.fills(length) {
                    counts[symbol] -= tally.count;
                }
            }
            symbols.push(best);
        }
        symbols
    }

    /// The symbols' counts, if each in turn is a merge of the blocks left, the commonest first.
    fn approximate(&self, length: usize) -> Vec<usize> {
        let mut tallies = self.tallies(length);
        let mut counts = Vec::new();
        while !tallies.is_empty() {
            let starts = tallies.iter().take(STARTS.max(WORK / tallies.len()));
            let best = starts.map(|start| merge(start.block, &tallies)).max().expect("a block is left");
            tallies.retain(|tally| !tally.block.is_compatible(best.block));
            counts.push(best.count);
        }
        counts
    }

    /// Each symbol is a run of zeros and the one that ends it.
    fn zero_runs(&self) -> Limit {
        let mut ends: Vec<usize> = self.values.ones().collect();
        let last = self.length - 1;
        if !self.values.get(last) {
            ends.push(last);
        }
        let mut counts = BTreeMap::new();
        let mut start = 0;
        for &end in &ends {
            *counts.entry(end - start).or_insert(0) += 1;
            start = end + 1;
        }
        let counts: Vec<usize> = counts.into_values().collect();
        Limit::of(self.length as f64 / ends.len() as f64, &counts)
    }
}

/// For blocks of each power of two, and for whole cubes. Blocks lie within a cube here, as a scan window does.
fn reseeding(set: &TestSet) -> Vec<Limit> {
    let mut limits = Vec::new();
    let mut length = LEAST_RESEEDED_BLOCK;
    while length < set.width {
        limits.push(reseeding_limit(set, length));
        length *= 2;
    }
    limits.push(reseeding_limit(set, set.width));
    limits
}

fn reseeding_limit(set: &TestSet, length: usize) -> Limit {
    let mut most_care_bits = 0;
    for test in &set.tests {
        for block in test.load.chunk_by(|a, b| a.column() / length == b.column() / length) {
            most_care_bits = most_care_bits.max(block.len());
        }
    }
    Limit::new(length as f64, (most_care_bits + 1).min(length) as f64)
}

impl Entropy {
    pub fn of(set: &TestSet) -> Self {
        let bits = Bits::of(set);
        let greedy = |&length: &usize| {
            let counts: Vec<usize> = bits.greedy(length).iter().map(|symbol| symbol.count).collect();
            Limit::of(length as f64, &counts)
        };
        let approximate = |&length: &usize| Limit::of(length as f64, &bits.approximate(length));
        Self {
            sampled_bits: bits.length,
            greedy: GREEDY_LENGTHS.par_iter().map(greedy).collect(),
            approximate: APPROXIMATE_LENGTHS.par_iter().map(approximate).collect(),
            zero_runs: bits.zero_runs(),
            reseeding: reseeding(set),
        }
    }
}

impl fmt::Display for Entropy {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(
            f,
            "The compression that a code could reach, by symbol length, on {} bits:",
            grouped(self.sampled_bits)
        )?;
        let rows = [
            ("greedy fill", &self.greedy[..]),
            ("approximate", &self.approximate),
            ("zero runs", std::slice::from_ref(&self.zero_runs)),
            ("reseeding", &self.reseeding),
        ];
        for (name, limits) in rows {
            let cells: Vec<String> = limits
                .iter()
                .map(|limit| format!("{:.0}: {:.1}%", limit.symbol_length, 100.0 * limit.compression))
                .collect();
            writeln!(f, "{name:<12} {}", cells.join("   "))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::block::testing::cube;
    use crate::patterns::Test;

    fn bits(rows: &[&str]) -> Bits {
        let tests = rows.iter().map(|row| Test { load: cube(row), ..Test::default() }).collect();
        Bits::of(&TestSet { width: rows[0].len(), tests, ..TestSet::default() })
    }

    fn table_7_1() -> Bits {
        bits(&[
            "111100010011000011000111",
            "000000110001011101000000",
            "000101110111110011000000",
            "001100000000010011000111",
        ])
    }

    fn counts(bits: &Bits, length: usize) -> Vec<usize> {
        bits.greedy(length).iter().map(|symbol| symbol.count).collect()
    }

    #[track_caller]
    fn assert_near(limit: &Limit, entropy: f64, compression: f64) {
        assert!(
            (limit.entropy - entropy).abs() < 0.011 && (limit.compression - compression).abs() < 0.003,
            "{limit:?}"
        );
    }

    #[test]
    fn table_7_2() {
        assert_eq!(counts(&table_7_1(), 4), [6, 5, 4, 3, 3, 2, 1]);
        assert_near(&Limit::of(4.0, &counts(&table_7_1(), 4)), 2.64, 0.340);
    }

    #[test]
    fn table_7_3() {
        assert_eq!(counts(&table_7_1(), 6), [4, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1]);
        assert_near(&Limit::of(6.0, &table_7_1().approximate(6)), 3.25, 0.458);
    }

    #[test]
    fn table_7_4() {
        assert_near(&table_7_1().zero_runs(), 2.07, 0.182);
    }

    /// A symbol's first bit is its lowest, so the figure's 1000 is 0b0001.
    #[test]
    fn figure_7_1() {
        let bits = bits(&["X0X010XX1XXX", "XX1XX1X1111X", "XX001XX0X111", "XXXXX1XX1000"]);
        let symbols = bits.greedy(4);
        assert_eq!(symbols, [Symbol { count: 7, value: 0b1111 }, Symbol { count: 5, value: 0b0001 }]);
        assert_eq!(bits.approximate(4), [7, 5]);
    }
}
