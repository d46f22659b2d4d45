//! Pseudo-random linear expansion (chapter 4): each word of the test is the XOR of a few words of the
//! data, chosen and rotated at random. Unlike the dissertation's, each has a rotation of its own.
//!
//! A *partition* is a word with its count of data words in the low half and of test words in the high, and
//! then the data. It ends at the first word of the test that has no solution.

pub mod options;

use askama::Template;
use serde::{Deserialize, Serialize};

use self::options::Options;
use super::bits::{Pick, WORD_BITS, WORD_BYTES, Xorshift, row_of};
use super::{Data, Problem, Routine, Stream};
use crate::block::decompressor::Candidate;
use crate::gf2::{Echelon, Row};
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::progress;
use crate::support::random::Random;
use crate::support::verilog::render;

const DEFAULT_XORS: usize = 6;
const DEFAULT_MEMORY: usize = 512;
/// Each of a partition's two counts has half of its first word.
const COUNT_BITS: u32 = 16;
const MAX_COUNT: usize = (1 << COUNT_BITS) - 1;
/// A partition gets a spare bit for this many care bits, and a spare word: a square system often has no solution.
const CARE_BITS_PER_SPARE: usize = 64;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Expansion {
    xors: usize,
    /// The bytes that a partition must fit.
    memory: usize,
}

#[derive(Template)]
#[template(path = "software/expansion.c", escape = "none")]
struct Source<'a> {
    name: &'a str,
    upper: String,
    expansion: &'a Expansion,
}

/// A word of the test: the bits that it cares about, and their values.
#[derive(Clone, Copy, Default)]
struct TestWord {
    cares: u32,
    values: u32,
}

struct Partition {
    data: Vec<u32>,
    /// The words of the test that the data gives.
    test_words: usize,
}

fn test_words(stream: &Stream) -> Vec<TestWord> {
    let mut test = vec![TestWord::default(); (stream.length * stream.patterns.len()).div_ceil(WORD_BITS)];
    for (pattern, cube) in stream.patterns.iter().enumerate() {
        for care in cube.iter() {
            let at = pattern * stream.length + care.column();
            let word = &mut test[at / WORD_BITS];
            word.cares |= 1 << (at % WORD_BITS);
            word.values |= u32::from(care.value()) << (at % WORD_BITS);
        }
    }
    test
}

impl Expansion {
    /// The memory, less the word of the counts.
    fn max_data_words(&self) -> usize {
        self.memory / WORD_BYTES - 1
    }

    /// The partition with this number, for as much of the start of `test` as it can give.
    fn partition(&self, test: &[TestWord], number: usize) -> Partition {
        let test = &test[..test.len().min(MAX_COUNT)];
        let care_bits: usize = test.iter().map(|word| word.cares.count_ones() as usize).sum();
        let enough = (care_bits + care_bits / CARE_BITS_PER_SPARE).div_ceil(WORD_BITS) + 1;
        let wanted = enough.min(self.max_data_words());
        // Two words of the data may cancel in the very first word of the test. With another size they will not.
        let sizes = (wanted..=self.max_data_words()).chain((1..wanted).rev());
        sizes
            .map(|size| self.solve(size, test, number))
            .find(|partition| partition.test_words > 0)
            .expect("`check` found a size that gives any first word")
    }

    /// A partition with `size` words of data.
    fn solve(&self, size: usize, test: &[TestWord], number: usize) -> Partition {
        let mut system = Echelon::new(WORD_BITS * size);
        let mut generator = Xorshift::default();
        let mut test_words = 0;
        for &word in test {
            let picks: Vec<Pick> = (0..self.xors).map(|_| generator.pick(size)).collect();
            if !require_word(&mut system, size, &picks, word) {
                break;
            }
            test_words += 1;
        }
        let mut random = Random::new("fill", number);
        let solution = system.solve(|_| random.bit());
        let data = (0..size).map(|word| solution.field(WORD_BITS * word, WORD_BITS) as u32).collect();
        Partition { data, test_words }
    }

    /// Whether this many words of data can give any first word of a test.
    fn gives_any_word(&self, size: usize) -> bool {
        let gives = |bit: usize| self.solve(size, &[TestWord { cares: u32::MAX, values: 1 << bit }], 0).test_words == 1;
        (0..WORD_BITS).all(gives)
    }
}

/// Adds an equation for each care bit of the word, up to the first that has no solution.
fn require_word(system: &mut Echelon, size: usize, picks: &[Pick], word: TestWord) -> bool {
    for bit in (0..WORD_BITS).filter(|bit| word.cares >> bit & 1 == 1) {
        let terms = picks.iter().map(|pick| WORD_BITS * pick.word + (bit + pick.rotation as usize) % WORD_BITS);
        if !system.require(Row::with_ones(WORD_BITS * size, terms), word.values >> bit & 1 == 1) {
            return false;
        }
    }
    true
}

impl Routine for Expansion {
    fn size(problem: &Problem) -> Result<Candidate<Self>> {
        let options: Options = problem.keys.options()?;
        let design =
            Self { xors: options.xors.unwrap_or(DEFAULT_XORS), memory: options.memory.unwrap_or(DEFAULT_MEMORY) };
        design.check()?;
        Ok(Candidate { design, choices: Vec::new() })
    }

    fn check(&self) -> Result<()> {
        require!(
            (2..=16).contains(&self.xors),
            "decompressor.xors",
            "a word cannot be the XOR of that many",
            "use 2 to 16"
        );
        require!(
            (64..=8192).contains(&self.memory),
            "decompressor.memory",
            "a partition cannot have that many bytes",
            "use 64 to 8,192"
        );
        require!(
            (1..=self.max_data_words()).rev().any(|size| self.gives_any_word(size)),
            "decompressor.xors",
            "the words that are XORed cancel in so small a memory",
            "change `xors` or `memory`"
        );
        Ok(())
    }

    fn encode(&self, stream: &Stream) -> Data {
        let test = test_words(stream);
        let bar = progress::bar("solving", test.len());
        let mut words = Vec::new();
        let mut rest = &test[..];
        let mut partitions = 0;
        while !rest.is_empty() {
            let Partition { data, test_words } = self.partition(rest, partitions);
            words.push(data.len() as u32 | (test_words as u32) << COUNT_BITS);
            words.extend(data);
            rest = &rest[test_words..];
            partitions += 1;
            bar.inc(test_words as u64);
        }
        let why = format!("of up to {} bytes, with {} words in each XOR", self.memory, self.xors);
        Data {
            buffer_bytes: Some(self.memory.min(WORD_BYTES * words.len())),
            words,
            order: (0..stream.patterns.len()).map(Some).collect(),
            choices: vec![Choice::new("partitions", partitions, why)],
        }
    }

    fn expand(&self, mut words: &[u32], length: usize, patterns: usize) -> Row {
        let mut test = Vec::new();
        while test.len() * WORD_BITS < length * patterns {
            let counts = words[0];
            let (data, rest) = words[1..].split_at(counts as usize & MAX_COUNT);
            let mut generator = Xorshift::default();
            for _ in 0..counts >> COUNT_BITS {
                let mut sum = 0;
                for _ in 0..self.xors {
                    let pick = generator.pick(data.len());
                    sum ^= data[pick.word].rotate_right(pick.rotation);
                }
                test.push(sum);
            }
            words = rest;
        }
        row_of(&test)
    }

    fn source(&self, name: &str) -> String {
        render(&Source { name, upper: name.to_uppercase(), expansion: self })
    }
}
