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

const GREEDY_LENGTHS: [usize; 4] = [4, 6, 8, 10];
const APPROXIMATE_LENGTHS: [usize; 4] = [12, 16, 24, 32];
/// A larger set is judged on evenly spaced cubes with about this many bits.
const SAMPLE_BITS: usize = 1 << 20;
/// The approximate fill starts a merge from each of the commonest blocks: at least this many, and more for this much work.
const STARTS: usize = 4;
const WORK: usize = 1 << 14;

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
        let rounded = |figure: f64| (figure * 1e4).round() / 1e4 + 0.0;
        Self {
            symbol_length: rounded(symbol_length),
            entropy: rounded(entropy),
            compression: rounded((1.0 - entropy / symbol_length).max(0.0)),
        }
    }

    fn of(symbol_length: f64, counts: &[usize]) -> Self {
        let all = counts.iter().sum::<usize>() as f64;
        Self::new(symbol_length, counts.iter().map(|&count| count as f64 / all * (all / count as f64).log2()).sum())
    }
}

/// The bits that are cared about, and their values.
type Block = (u64, u64);

fn agree(a: Block, b: Block) -> bool {
    a.0 & b.0 & (a.1 ^ b.1) == 0
}

struct Bits {
    known: Row,
    values: Row,
    length: usize,
}

impl Bits {
    fn of(set: &TestSet) -> Self {
        let cubes = set.tests.iter().step_by(set.plain_bits().div_ceil(SAMPLE_BITS));
        let length = (cubes.len() * set.width).min(2 * SAMPLE_BITS);
        let cares = cubes
            .zip((0..).step_by(set.width))
            .flat_map(|(test, start)| test.load.iter().map(move |care| (start + care.column(), care.value())));
        let cares = cares.take_while(|care| care.0 < length);
        Self {
            known: Row::with_ones(length, cares.clone().map(|care| care.0)),
            values: Row::with_ones(length, cares.filter(|care| care.1).map(|care| care.0)),
            length,
        }
    }

    /// Each different block with its count, the commonest first.
    fn blocks(&self, length: usize) -> Vec<(Block, usize)> {
        let mut counts = BTreeMap::new();
        (0..self.length).step_by(length).for_each(|at| {
            *counts.entry((self.known.field(at, length), self.values.field(at, length))).or_insert(0) += 1
        });
        let mut blocks: Vec<(Block, usize)> = counts.into_iter().collect();
        blocks.sort_by_key(|block| Reverse(block.1));
        blocks
    }

    /// The symbols and their counts, if each in turn is the one that the most blocks left can become.
    fn greedy(&self, length: usize) -> Vec<(u64, usize)> {
        let (mut blocks, mut counts, mut symbols) = (self.blocks(length), vec![0; 1 << length], Vec::new());
        let fills = |(known, values): Block| {
            let open = !known & low_mask(length);
            std::iter::successors(Some(open), move |&fill| fill.checked_sub(1).map(|less| less & open))
                .map(move |fill| (values | fill) as usize)
        };
        blocks.iter().for_each(|&(block, count)| fills(block).for_each(|symbol| counts[symbol] += count));
        while let Some((count @ 1.., symbol)) = counts.iter().copied().zip(0..).max() {
            let taken = blocks.extract_if(.., |block| agree(block.0, (u64::MAX, symbol)));
            taken.for_each(|(block, count)| fills(block).for_each(|symbol| counts[symbol] -= count));
            symbols.push((symbol, count));
        }
        symbols
    }

    /// The symbols' counts, if each in turn is a merge of the blocks left, the commonest first.
    fn approximate(&self, length: usize) -> Vec<usize> {
        let (mut blocks, mut counts) = (self.blocks(length), Vec::new());
        let merged = |blocks: &[(Block, usize)], start: Block| {
            let join = |(count, symbol): (usize, Block), &(block, more): &(Block, usize)| {
                if agree(symbol, block) {
                    (count + more, (symbol.0 | block.0, symbol.1 | block.1))
                } else {
                    (count, symbol)
                }
            };
            blocks.iter().fold((0, start), join)
        };
        while let Some((count, symbol)) =
            blocks.iter().take(STARTS.max(WORK / blocks.len().max(1))).map(|start| merged(&blocks, start.0)).max()
        {
            blocks.retain(|block| !agree(block.0, symbol));
            counts.push(count);
        }
        counts
    }

    /// Each symbol is a run of zeros and the one that ends it.
    fn zero_runs(&self) -> Limit {
        let (mut counts, mut start) = (BTreeMap::new(), 0);
        let ends = self.values.ones().chain((!self.values.get(self.length - 1)).then_some(self.length - 1));
        ends.for_each(|end| *counts.entry(end - std::mem::replace(&mut start, end + 1)).or_insert(0) += 1);
        let counts: Vec<usize> = counts.into_values().collect();
        Limit::of(self.length as f64 / counts.iter().sum::<usize>() as f64, &counts)
    }
}

/// Blocks lie within a cube here, as a scan window does.
fn reseeding(set: &TestSet) -> Vec<Limit> {
    let lengths = (4..).map(|power| 1 << power).take_while(|&length| length < set.width).chain([set.width]);
    let limit = |length: usize| {
        let blocks =
            set.tests.iter().flat_map(|test| test.load.chunk_by(|a, b| a.column() / length == b.column() / length));
        Limit::new(length as f64, (blocks.map(<[_]>::len).max().unwrap_or(0) + 1).min(length) as f64)
    };
    lengths.map(limit).collect()
}

impl Entropy {
    pub fn of(set: &TestSet) -> Self {
        let bits = Bits::of(set);
        let greedy = |&length: &usize| {
            Limit::of(length as f64, &bits.greedy(length).iter().map(|symbol| symbol.1).collect::<Vec<_>>())
        };
        Self {
            sampled_bits: bits.length,
            greedy: GREEDY_LENGTHS.par_iter().map(greedy).collect(),
            approximate: APPROXIMATE_LENGTHS
                .par_iter()
                .map(|&length| Limit::of(length as f64, &bits.approximate(length)))
                .collect(),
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
        bits.greedy(length).iter().map(|symbol| symbol.1).collect()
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
        assert_eq!(symbols, [(0b1111, 7), (0b0001, 5)]);
        assert_eq!(bits.approximate(4), [7, 5]);
    }
}
