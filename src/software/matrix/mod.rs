//! Matrix decomposition (chapter 3): n² bits in which each row is the first or its opposite are sent as the
//! first row and a bit for each other.
//!
//! A *block* is a code and then its data. Code 0 is plain bits, and code k a matrix of the k-th size. The
//! cut into blocks is the cheapest there is, where the dissertation's is greedy.

mod cares;
pub mod options;

use askama::Template;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::cares::{Cares, MAX_SIDE};
use self::options::Options;
use super::bits::{Packer, Unpacker, WORD_BITS, WORD_BYTES, row_of};
use super::{Data, Problem, Routine, Stream};
use crate::block::decompressor::Candidate;
use crate::gf2::{Row, bit_length};
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::random::Random;
use crate::support::verilog::render;

struct Shape {
    sizes: &'static [usize],
    vectors: usize,
}

/// What is tried where the spec is silent. Sparse cubes suit large matrices, and dense ones small.
const SHAPES: [Shape; 7] = [
    Shape { sizes: &[7], vectors: 1 },
    Shape { sizes: &[15, 7, 3], vectors: 1 },
    Shape { sizes: &[23, 15, 7], vectors: 1 },
    Shape { sizes: &[31, 15, 7], vectors: 1 },
    Shape { sizes: &[32, 16, 8], vectors: 8 },
    Shape { sizes: &[16, 8, 4], vectors: 8 },
    Shape { sizes: &[32, 16, 8], vectors: 16 },
];
/// Beside several sizes, a plain block and its code of two bits make half a word.
const PLAIN_BITS: usize = 14;
/// To bound their time, sizing looks at this many bits of the test, and reordering at this many in all.
const SAMPLE_BITS: usize = 1 << 18;
const REORDERING_BITS: usize = 1 << 23;
/// A short test gets no more than this many tries for each pattern.
const SWAPS_PER_PATTERN: usize = 4;
/// The processor's cycles for a block. For 7 rows they are the dissertation's figures on an ARM7.
const PLAIN_CYCLES: usize = 4;
const MATRIX_CYCLES: usize = 5;
const ROW_CYCLES: usize = 3;
const PLAIN_CODE: usize = 0;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Matrix {
    sizes: Vec<usize>,
    /// The bits of a plain block.
    plain: usize,
    /// This many patterns are interleaved, bit by bit.
    vectors: usize,
    /// No part of the program: it only sets the buffer that is reported.
    tester_rate: Option<f64>,
}

#[derive(Template)]
#[template(path = "software/matrix.c", escape = "none")]
struct Source<'a> {
    upper: String,
    matrix: &'a Matrix,
}

/// The cheapest way to cut some bits into blocks.
struct Cut {
    stored_bits: usize,
    /// For each place, the code of the block that is best to start there.
    codes: Vec<u8>,
}

impl Matrix {
    fn new(options: &Options, shape: &Shape) -> Self {
        let sizes = options.sizes.clone().unwrap_or(shape.sizes.to_vec());
        let plain = if let [only] = sizes[..] { only } else { PLAIN_BITS };
        Self { sizes, plain, vectors: options.vectors.unwrap_or(shape.vectors), tester_rate: options.tester_rate }
    }

    fn code_bits(&self) -> usize {
        bit_length(self.sizes.len())
    }

    /// None for a plain block.
    fn side(&self, code: usize) -> Option<usize> {
        code.checked_sub(1).map(|size| self.sizes[size])
    }

    fn stored_bits(&self, code: usize) -> usize {
        self.code_bits() + self.side(code).map_or(self.plain, |side| 2 * side - 1)
    }

    fn given_bits(&self, code: usize) -> usize {
        self.side(code).map_or(self.plain, |side| side * side)
    }

    /// Dynamic programming, from the end.
    fn cut(&self, cares: &Cares) -> Cut {
        let mut least_from = vec![0u32; cares.length + 1];
        let mut codes = vec![0; cares.length];
        for start in (0..cares.length).rev() {
            let cost = |code: usize| {
                let end = (start + self.given_bits(code)).min(cares.length);
                self.stored_bits(code) as u32 + least_from[end]
            };
            let mut best = PLAIN_CODE;
            for (code, &side) in (1..).zip(&self.sizes) {
                if cost(code) < cost(best) && cares.decompose(start, side).is_some() {
                    best = code;
                }
            }
            least_from[start] = cost(best);
            codes[start] = best as u8;
        }
        Cut { stored_bits: least_from[0] as usize, codes }
    }

    /// The bits stored for the patterns in this order.
    fn cost(&self, stream: &Stream, order: &[Option<usize>]) -> usize {
        self.cut(&Cares::new(stream, order, self.vectors)).stored_bits
    }

    /// With blank patterns to make up the last group.
    fn padded(&self, patterns: impl Iterator<Item = usize>) -> Vec<Option<usize>> {
        let mut order: Vec<Option<usize>> = patterns.map(Some).collect();
        order.resize(order.len().next_multiple_of(self.vectors), None);
        order
    }

    /// Hill climbing: two patterns of different groups change places if that makes the groups cheaper.
    fn reordered(&self, stream: &Stream) -> Vec<Option<usize>> {
        let vectors = self.vectors;
        let mut order = self.padded(0..stream.patterns.len());
        if vectors == 1 || order.len() == vectors {
            return order;
        }
        let mut costs: Vec<usize> = order.chunks(vectors).map(|group| self.cost(stream, group)).collect();
        let mut random = Random::new("reordering", 0);
        let swaps = (REORDERING_BITS / (2 * vectors * stream.length)).min(SWAPS_PER_PATTERN * order.len());
        for _ in 0..swaps {
            let a = random.below(order.len());
            let b = random.below(order.len());
            order.swap(a, b);
            let group_cost = |place: usize| self.cost(stream, &order[place / vectors * vectors..][..vectors]);
            let (cost_a, cost_b) = rayon::join(|| group_cost(a), || group_cost(b));
            if cost_a + cost_b < costs[a / vectors] + costs[b / vectors] {
                costs[a / vectors] = cost_a;
                costs[b / vectors] = cost_b;
            } else {
                order.swap(a, b);
            }
        }
        order
    }

    /// The buffer with which a steady tester never overruns the processor, if that starts just late enough
    /// never to wait.
    fn buffer_bytes(&self, codes: &[usize], rate: f64) -> usize {
        let mut cycles = 0;
        let mut taken = 0;
        let mut least_ahead = 0f64;
        let mut most_ahead = 0f64;
        for &code in codes {
            let ahead = rate * cycles as f64 - taken as f64;
            least_ahead = least_ahead.min(ahead - self.stored_bits(code) as f64);
            most_ahead = most_ahead.max(ahead);
            cycles += self.side(code).map_or(PLAIN_CYCLES, |side| MATRIX_CYCLES + ROW_CYCLES * side);
            taken += self.stored_bits(code);
        }
        let bits = ((most_ahead - least_ahead).ceil() as usize).min(taken);
        WORD_BYTES * bits.div_ceil(WORD_BITS)
    }
}

impl Routine for Matrix {
    fn size(problem: &Problem) -> Result<Candidate<Self>> {
        let options: Options = problem.keys.options()?;
        let stream = problem.stream;
        let designs: Vec<Self> = SHAPES.iter().map(|shape| Self::new(&options, shape)).collect();
        // What the spec gives is the same in all of them.
        designs[0].check()?;
        let step = (stream.length * stream.patterns.len()).div_ceil(SAMPLE_BITS);
        let sample = (0..stream.patterns.len()).step_by(step);
        let cost = |design: &Self| design.cost(stream, &design.padded(sample.clone()));
        let costs: Vec<usize> = designs.par_iter().map(cost).collect();
        let best = (0..designs.len()).min_by_key(|&at| costs[at]).expect("there are shapes");
        let design = designs[best].clone();
        let why = "the fewest bits";
        let choices = vec![
            Choice::unless_given(options.sizes.as_ref(), "sizes", format!("{:?}", design.sizes), why),
            Choice::unless_given(options.vectors, "vectors", design.vectors, why),
        ];
        Ok(Candidate { design, choices })
    }

    fn check(&self) -> Result<()> {
        let fit = (1..=3).contains(&self.sizes.len())
            && self.sizes.iter().chain([&self.plain]).all(|side| (2..=MAX_SIDE).contains(side));
        require!(
            fit,
            "decompressor.sizes",
            "the program cannot have these sizes",
            "give 1 to 3 of them, each 2 to {MAX_SIDE}"
        );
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

    fn encode(&self, stream: &Stream) -> Data {
        let order = self.reordered(stream);
        let cares = Cares::new(stream, &order, self.vectors);
        let cut = self.cut(&cares);
        let mut packer = Packer::default();
        let mut codes = Vec::new();
        let mut start = 0;
        while start < cares.length {
            let code = usize::from(cut.codes[start]);
            packer.push(code as u64, self.code_bits());
            match self.side(code) {
                None => packer.push(cares.values.field(start, self.plain), self.plain),
                Some(side) => {
                    let matrix = cares.decompose(start, side).expect("the cut chose it");
                    packer.push(matrix.first_row.into(), side);
                    packer.push((matrix.flipped >> 1).into(), side - 1);
                }
            }
            start += self.given_bits(code);
            codes.push(code);
        }
        let plain = codes.iter().filter(|&&code| code == PLAIN_CODE).count();
        Data {
            words: packer.into_words(),
            order,
            buffer_bytes: self.tester_rate.map(|rate| self.buffer_bytes(&codes, rate)),
            choices: vec![Choice::new("blocks", codes.len(), format!("of which {plain} are plain"))],
        }
    }

    fn expand(&self, words: &[u32], length: usize, patterns: usize) -> Row {
        let bits = length * patterns;
        let mut data = Unpacker::new(words);
        let mut interleaved = Packer::default();
        while interleaved.bits < bits {
            let code = data.take(self.code_bits()) as usize;
            let Some(side) = self.side(code) else {
                interleaved.push(data.take(self.plain), self.plain);
                continue;
            };
            let first_row = data.take(side);
            let flipped = data.take(side - 1) << 1;
            for row in 0..side {
                interleaved.push(if flipped >> row & 1 == 1 { !first_row } else { first_row }, side);
            }
        }
        let interleaved = row_of(&interleaved.into_words());
        let group_bits = length * self.vectors;
        let place_in_stream = |at: usize| {
            let pattern = at / group_bits * self.vectors + at % self.vectors;
            pattern * length + at % group_bits / self.vectors
        };
        Row::with_ones(bits, interleaved.ones().take_while(|&at| at < bits).map(place_in_stream))
    }

    fn source(&self, name: &str) -> String {
        render(&Source { upper: name.to_uppercase(), matrix: self })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tester_that_keeps_pace_needs_a_buffer_of_one_block() {
        let matrix = Matrix { sizes: vec![7], plain: 7, vectors: 1, tester_rate: None };
        assert_eq!(matrix.buffer_bytes(&[0; 400], 2.0), 4);
        assert_eq!(matrix.buffer_bytes(&[0; 400], 1.0), 204);
    }
}
