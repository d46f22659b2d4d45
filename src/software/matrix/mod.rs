//! Matrix decomposition (chapter 3): n² bits in which each row is the first or its opposite are sent as the
//! first row and a bit for each other.
//!
//! A *block* is a code and then its data. Code 0 is plain bits, and code k a matrix of the k-th size. The
//! cut into blocks is the cheapest there is, where the dissertation's is greedy.

pub mod options;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::options::Options;
use super::bits::{Packer, row_of};
use super::{Data, Stream};
use crate::gf2::{Row, bit_length};
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::random::Random;

/// The sizes that are tried if the spec gives none, and the count of vectors for each.
const CANDIDATES: [(&[usize], usize); 7] = [
    (&[7], 1),
    (&[15, 7, 3], 1),
    (&[23, 15, 7], 1),
    (&[31, 15, 7], 1),
    (&[32, 16, 8], 8),
    (&[16, 8, 4], 8),
    (&[32, 16, 8], 16),
];
/// Sizing looks at this many bits of the test, and reordering at this many in all.
const SAMPLE_BITS: usize = 1 << 18;
const REORDERING_BITS: usize = 1 << 23;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Matrix {
    pub sizes: Vec<usize>,
    /// The bits of a plain block.
    pub plain: usize,
    /// This many patterns are interleaved, bit by bit.
    pub vectors: usize,
    /// No part of the program: it only sets the buffer that is reported.
    tester_rate: Option<f64>,
}

/// Bits to compress.
struct Cares {
    known: Row,
    values: Row,
    length: usize,
}

impl Cares {
    fn new(stream: &Stream, order: &[Option<usize>], vectors: usize) -> Self {
        let length = stream.length * order.len();
        let (mut known, mut values) = (Row::zero(length), Row::zero(length));
        for (place, cube) in
            order.iter().enumerate().filter_map(|(place, pattern)| Some((place, &stream.patterns[(*pattern)?])))
        {
            for care in cube.iter() {
                let at = (place / vectors * stream.length + care.column()) * vectors + place % vectors;
                known.set(at, true);
                values.set(at, care.value());
            }
        }
        Self { known, values, length }
    }

    /// The first row of the matrix that starts at `start`, and a bit for each row that is its opposite.
    fn decompose(&self, start: usize, side: usize) -> Option<(u64, u64)> {
        // Rows that share a column form a group: its columns, their values, its rows, and those flipped.
        let (mut groups, mut count) = ([[0u32; 4]; 32], 0);
        for row in 0..side {
            let known = self.known.field(start + row * side, side) as u32;
            if known == 0 {
                continue;
            }
            let (mut joined, mut kept) = ([known, self.values.field(start + row * side, side) as u32, 1 << row, 0], 0);
            for at in 0..count {
                let [columns, values, rows, flipped] = groups[at];
                let (shared, differing) = (columns & joined[0], (values ^ joined[1]) & columns & joined[0]);
                if shared == 0 {
                    (groups[kept], kept) = (groups[at], kept + 1);
                } else if differing == 0 || differing == shared {
                    let flip = if differing == 0 { 0 } else { u32::MAX };
                    joined = [
                        joined[0] | columns,
                        joined[1] | (values ^ flip) & columns,
                        joined[2] | rows,
                        joined[3] | (flipped ^ flip) & rows,
                    ];
                } else {
                    return None;
                }
            }
            (groups[kept], count) = (joined, kept + 1);
        }
        let (first, flipped) =
            groups[..count].iter().fold((0, 0), |(first, flipped), group| (first | group[1], flipped | group[3]));
        Some(if flipped & 1 == 1 { (u64::from(!first), u64::from(!flipped)) } else { (first.into(), flipped.into()) })
    }
}

impl Matrix {
    pub fn size(options: &Options, stream: &Stream) -> Result<(Self, Vec<Choice>)> {
        let design = |&(sizes, vectors): &(&[usize], usize)| {
            let sizes = options.sizes.clone().unwrap_or(sizes.to_vec());
            let plain = if let [only] = sizes[..] { only } else { 14 };
            Self { sizes, plain, vectors: options.vectors.unwrap_or(vectors), tester_rate: options.tester_rate }
        };
        let designs: Vec<Self> = CANDIDATES.iter().map(design).collect();
        designs[0].check()?;
        let sample: Vec<usize> =
            (0..stream.patterns.len()).step_by((stream.length * stream.patterns.len()).div_ceil(SAMPLE_BITS)).collect();
        let cost = |design: &Self| design.parse(&Cares::new(stream, &design.padded(&sample), design.vectors)).0;
        let (_, best) =
            designs.par_iter().enumerate().map(|(at, design)| (cost(design), at)).min().expect("there are candidates");
        let (design, why) = (designs[best].clone(), "the fewest bits");
        let choices = vec![
            Choice::unless_given(options.sizes.as_ref(), "sizes", format!("{:?}", design.sizes), why),
            Choice::unless_given(options.vectors, "vectors", design.vectors, why),
        ];
        Ok((design, choices))
    }

    pub fn check(&self) -> Result<()> {
        let fit = (1..=3).contains(&self.sizes.len())
            && self.sizes.iter().chain([&self.plain]).all(|side| (2..=32).contains(side));
        require!(fit, "decompressor.sizes", "the program cannot have these sizes", "give 1 to 3 of them, each 2 to 32");
        require!(
            (1..=32).contains(&self.vectors),
            "decompressor.vectors",
            "that many patterns cannot be decomposed together",
            "use 1 to 32"
        );
        require!(
            self.tester_rate.is_none_or(|rate| rate > 0.0 && rate <= 1024.0),
            "decompressor.tester_rate",
            "the rate is in bits for each cycle of the processor",
            "use a number above 0, and up to 1,024"
        );
        Ok(())
    }

    pub fn code_bits(&self) -> usize {
        bit_length(self.sizes.len())
    }

    /// The bits that a block stores, and those that it gives.
    fn block(&self, code: usize) -> (usize, usize) {
        let (stored, given) = code
            .checked_sub(1)
            .map_or((self.plain, self.plain), |size| (2 * self.sizes[size] - 1, self.sizes[size].pow(2)));
        (self.code_bits() + stored, given)
    }

    /// The fewest bits, and for each place that their blocks start at, its code.
    fn parse(&self, cares: &Cares) -> (usize, Vec<u8>) {
        let (mut least, mut codes) = (vec![0u32; cares.length + 1], vec![0; cares.length]);
        for start in (0..cares.length).rev() {
            let cost = |code: usize| self.block(code).0 as u32 + least[(start + self.block(code).1).min(cares.length)];
            let mut best = 0;
            for code in 1..=self.sizes.len() {
                if cost(code) < cost(best) && cares.decompose(start, self.sizes[code - 1]).is_some() {
                    best = code;
                }
            }
            (least[start], codes[start]) = (cost(best), best as u8);
        }
        (least[0] as usize, codes)
    }

    fn padded(&self, patterns: &[usize]) -> Vec<Option<usize>> {
        let mut order: Vec<Option<usize>> = patterns.iter().copied().map(Some).collect();
        order.resize(order.len().next_multiple_of(self.vectors), None);
        order
    }

    /// Hill climbing: two patterns of different groups change places if that makes the groups cheaper.
    fn reordered(&self, stream: &Stream) -> Vec<Option<usize>> {
        let (mut order, size) = (self.padded(&(0..stream.patterns.len()).collect::<Vec<_>>()), self.vectors);
        let cost = |order: &[Option<usize>], group: usize| {
            self.parse(&Cares::new(stream, &order[group * size..][..size], size)).0
        };
        if size == 1 || order.len() == size {
            return order;
        }
        let (mut costs, mut random) = (
            (0..order.len() / size).map(|group| cost(&order, group)).collect::<Vec<usize>>(),
            Random::new("reordering", 0),
        );
        for _ in 0..(REORDERING_BITS / (2 * size * stream.length)).min(4 * order.len()) {
            let [a, b] = [(); 2].map(|()| random.below(order.len()));
            order.swap(a, b);
            let tried = rayon::join(|| cost(&order, a / size), || cost(&order, b / size));
            if tried.0 + tried.1 < costs[a / size] + costs[b / size] {
                (costs[a / size], costs[b / size]) = tried;
            } else {
                order.swap(a, b);
            }
        }
        order
    }

    pub fn encode(&self, stream: &Stream) -> Data {
        let order = self.reordered(stream);
        let cares = Cares::new(stream, &order, self.vectors);
        let (codes, mut packer, mut start, mut blocks) = (self.parse(&cares).1, Packer::default(), 0, Vec::new());
        while let Some(code) = codes.get(start).map(|&code| usize::from(code)) {
            packer.push(code as u64, self.code_bits());
            match code.checked_sub(1).map(|size| self.sizes[size]) {
                None => packer.push(cares.values.field(start, self.plain), self.plain),
                Some(side) => {
                    let (first, flipped) = cares.decompose(start, side).expect("the parse chose it");
                    packer.push(first, side);
                    packer.push(flipped >> 1, side - 1);
                }
            }
            start += self.block(code).1;
            blocks.push(code);
        }
        let plain = blocks.iter().filter(|&&code| code == 0).count();
        Data {
            words: packer.into_words(),
            order,
            buffer_bytes: self.tester_rate.map(|rate| self.buffer_bytes(&blocks, rate)),
            choices: vec![Choice::new("blocks", blocks.len(), format!("of which {plain} are plain"))],
        }
    }

    /// The buffer with which a steady tester never overruns the processor, if that starts just late enough
    /// never to wait. A plain block takes 4 cycles and a matrix 5 and 3 a row, which for 7 rows are the
    /// dissertation's figures on an ARM7.
    fn buffer_bytes(&self, blocks: &[usize], rate: f64) -> usize {
        let (mut cycles, mut taken, mut least, mut most) = (0, 0, 0f64, 0f64);
        for &code in blocks {
            let ahead = rate * cycles as f64 - taken as f64;
            (least, most) = (least.min(ahead - self.block(code).0 as f64), most.max(ahead));
            (cycles, taken) =
                (cycles + code.checked_sub(1).map_or(4, |size| 5 + 3 * self.sizes[size]), taken + self.block(code).0);
        }
        4 * ((most - least).ceil() as usize).min(taken).div_ceil(32)
    }

    pub fn expand(&self, words: &[u32], length: usize, patterns: usize) -> Row {
        let (data, mut at, mut interleaved) = (row_of(words), 0, Packer::default());
        let mut take = |count: usize| (data.field(at, count), at += count).0;
        while interleaved.bits < length * patterns {
            match (take(self.code_bits()) as usize).checked_sub(1).map(|size| self.sizes[size]) {
                None => interleaved.push(take(self.plain), self.plain),
                Some(side) => {
                    let (first, flipped) = (take(side), take(side - 1) << 1);
                    (0..side)
                        .for_each(|row| interleaved.push(if flipped >> row & 1 == 1 { !first } else { first }, side));
                }
            }
        }
        let (interleaved, group) = (row_of(&interleaved.into_words()), length * self.vectors);
        let place = |at: usize| at / group * group + at % self.vectors * length + at % group / self.vectors;
        Row::with_ones(length * patterns, interleaved.ones().take_while(|&at| at < length * patterns).map(place))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::block::testing::cube;

    fn cares(text: &str) -> Cares {
        Cares::new(&Stream { length: text.len(), patterns: vec![cube(text)] }, &[Some(0)], 1)
    }

    #[test]
    fn a_matrix_decomposes_exactly_if_no_cycle_of_care_bits_is_odd() {
        assert_eq!(
            cares("10XX1X0X0").decompose(0, 3).map(|(first, flipped)| (first & 7, flipped & 7)),
            Some((0b101, 0b110))
        );
        assert!(cares("10XX110X1").decompose(0, 3).is_some());
        assert!(cares("10XX110X0").decompose(0, 3).is_none());
    }

    #[test]
    fn a_tester_that_keeps_pace_needs_a_buffer_of_one_block() {
        let matrix = Matrix { sizes: vec![7], plain: 7, vectors: 1, tester_rate: None };
        assert_eq!(matrix.buffer_bytes(&[0; 400], 2.0), 4);
        assert_eq!(matrix.buffer_bytes(&[0; 400], 1.0), 204);
    }
}
