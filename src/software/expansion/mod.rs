//! Pseudo-random linear expansion (chapter 4): each word of the test is the XOR of a few words of the
//! data, chosen and rotated at random. Unlike the dissertation's, each has a rotation of its own.
//!
//! A *partition* is a word with its count of data words in the low half and of test words in the high, and
//! then the data. It ends at the first word of the test that has no solution.

pub mod options;

use serde::{Deserialize, Serialize};

use self::options::Options;
use super::bits::{Xorshift, row_of};
use super::{Data, Stream};
use crate::gf2::{Echelon, Row};
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::progress;
use crate::support::random::Random;

const MAX_TEST_WORDS: usize = u16::MAX as usize;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Expansion {
    pub xors: usize,
    /// The bytes that a partition must fit.
    pub memory: usize,
}

impl Expansion {
    pub fn size(options: &Options) -> Result<Self> {
        let expansion = Self { xors: options.xors.unwrap_or(6), memory: options.memory.unwrap_or(512) };
        expansion.check().and(Ok(expansion))
    }

    pub fn check(&self) -> Result<()> {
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
        let gives_any = |size: usize| (0..32).all(|bit| self.solve(size, &[(u32::MAX, 1 << bit)], 0).1 == 1);
        require!(
            (1..self.memory / 4).rev().any(gives_any),
            "decompressor.xors",
            "the words that are XORed cancel in so small a memory",
            "change `xors` or `memory`"
        );
        Ok(())
    }

    pub fn encode(&self, stream: &Stream) -> Data {
        // For each word of the test, the bits that it cares about and their values.
        let mut test = vec![(0u32, 0u32); (stream.length * stream.patterns.len()).div_ceil(32)];
        for (cube, start) in stream.patterns.iter().zip((0..).step_by(stream.length)) {
            for (at, value) in cube.iter().map(|care| (start + care.column(), care.value())) {
                test[at / 32] = (test[at / 32].0 | 1 << (at % 32), test[at / 32].1 | u32::from(value) << (at % 32));
            }
        }
        let (bar, most) = (progress::bar("solving", test.len()), self.memory / 4 - 1);
        let (mut words, mut rest, mut partitions) = (Vec::new(), &test[..], 0);
        while !rest.is_empty() {
            let reach = &rest[..rest.len().min(MAX_TEST_WORDS)];
            let cares = reach.iter().map(|word| word.0.count_ones() as usize).sum::<usize>();
            let wanted = ((cares + cares / 64).div_ceil(32) + 1).min(most);
            // Two words of the data may cancel in the very first word of the test. With another size they will not.
            let sizes = (wanted..=most).chain((1..wanted).rev());
            let (data, count) = sizes
                .map(|size| self.solve(size, reach, partitions))
                .find(|found| found.1 > 0)
                .expect("`check` found a size that gives any first word");
            words.push(data.len() as u32 | (count as u32) << 16);
            words.extend(data);
            (rest, partitions) = (&rest[count..], partitions + 1);
            bar.inc(count as u64);
        }
        Data {
            buffer_bytes: Some(self.memory.min(4 * words.len())),
            words,
            order: (0..stream.patterns.len()).map(Some).collect(),
            choices: vec![Choice::new(
                "partitions",
                partitions,
                format!("of up to {} bytes, with {} words in each XOR", self.memory, self.xors),
            )],
        }
    }

    /// `size` words of data, and how many words of the test they give.
    fn solve(&self, size: usize, test: &[(u32, u32)], index: usize) -> (Vec<u32>, usize) {
        let (mut system, mut dice) = (Echelon::new(32 * size), Xorshift::default());
        let meets = |&&(cares, values): &&(u32, u32)| {
            let picks: Vec<(usize, u32)> = (0..self.xors).map(|_| dice.pick(size)).collect();
            let sum = |bit: u32| {
                Row::with_ones(32 * size, picks.iter().map(|&(word, turn)| 32 * word + ((bit + turn) % 32) as usize))
            };
            (0..32).filter(|bit| cares >> bit & 1 == 1).all(|bit| system.require(sum(bit), values >> bit & 1 == 1))
        };
        let (count, mut random) = (test.iter().take_while(meets).count(), Random::new("fill", index));
        let solution = system.solve(|_| random.bit());
        ((0..size).map(|word| solution.field(32 * word, 32) as u32).collect(), count)
    }

    pub fn expand(&self, mut words: &[u32], bits: usize) -> Row {
        let mut test = Vec::new();
        while test.len() * 32 < bits {
            let (data, count, mut dice) = (&words[1..=words[0] as usize % 65536], words[0] >> 16, Xorshift::default());
            let mut term = |sum: u32, _| {
                let (word, turn) = dice.pick(data.len());
                sum ^ data[word].rotate_right(turn)
            };
            test.extend((0..count).map(|_| (0..self.xors).fold(0, &mut term)));
            words = &words[1 + data.len()..];
        }
        row_of(&test)
    }
}
