//! Chooses the format of a word and the size of the RAM, by planning the test with each format.
//!
//! Clustering is the slow part, and depends on the format only through the chains for each bit of the mask. So
//! the formats are tried in families that share one clustering, and only the first family tries every grain.

use rayon::prelude::*;

use super::options::{Options, RamLoad, RamPlace};
use super::plan::{Plan, clusters};
use super::word::Format;
use super::{MAX_DEPTH, Rectangular};
use crate::block::decoder::stage::{Stage, StageProblem};
use crate::block::decompressor::{Candidate, Geometry, leanest};
use crate::gf2::bit_length;
use crate::support::choice::Choice;
use crate::support::error::Result;

/// The values that are tried for each key left out. Each multiplies the plans to make, so they are few.
const CHAINS_PER_BIT: [usize; 3] = [1, 2, 4];
const WIDTH_BITS: [usize; 3] = [2, 3, 4];
const MIN_WIDTHS: [usize; 2] = [1, 2];
const GRAINS: [usize; 4] = [0, 1, 2, 4];

struct Trial {
    design: Rectangular,
    demands: usize,
}

pub fn size(problem: &StageProblem) -> Result<Candidate<Rectangular>> {
    let options: &Options = &problem.keys.options()?;
    let chains = problem.chains;
    let formats = formats(options, chains);
    for &format in &formats {
        roomiest(options, chains, format, 1).check(chains)?;
    }
    let families: Vec<&[Format]> = formats.chunk_by(|a, b| a.chains_per_bit == b.chains_per_bit).collect();
    let (finest, coarser) = families.split_first().expect("there is a format");

    let mut trials: Vec<Trial> =
        GRAINS.into_par_iter().flat_map(|grain| try_family(options, problem, finest, grain)).collect();
    let grain = trials.iter().min_by_key(|trial| trial.demands).expect("there is a format").design.grain;
    trials.par_extend(coarser.par_iter().flat_map(|family| try_family(options, problem, family, grain)));

    trials.sort_by_key(|trial| trial.design.ram_bits(chains));
    let design = leanest(trials.into_iter().map(|trial| (trial.design, trial.demands as f64)));
    Ok(Candidate { design, choices: choices(options, chains, &design) })
}

/// The formats that the spec allows, sorted by the chains for each bit.
fn formats(options: &Options, chains: &Geometry) -> Vec<Format> {
    let encodings = match (options.secondary, options.min_width) {
        (Some(secondary), _) => vec![secondary],
        // Only the primary encoding has a least width.
        (None, Some(_)) => vec![false],
        (None, None) => vec![false, true],
    };
    let mut formats = Vec::new();
    for chains_per_bit in given_or(options.chains_per_bit, &CHAINS_PER_BIT, chains.outputs) {
        for width_bits in given_or(options.width_bits, &WIDTH_BITS, bit_length(chains.slices)) {
            for &secondary in &encodings {
                let most_min_width = if secondary { 1 } else { usize::MAX };
                for min_width in given_or(options.min_width, &MIN_WIDTHS, most_min_width) {
                    formats.push(Format { secondary, chains_per_bit, width_bits, min_width });
                }
            }
        }
    }
    formats
}

/// The value given; or else the first of `values`, and the others up to `most`.
fn given_or(given: Option<usize>, values: &[usize], most: usize) -> Vec<usize> {
    match given {
        Some(value) => vec![value],
        None => values.iter().copied().filter(|&value| value == values[0] || value <= most).collect(),
    }
}

/// The design with the largest RAM that the spec allows.
fn roomiest(options: &Options, chains: &Geometry, format: Format, grain: usize) -> Rectangular {
    let depth = options.depth.unwrap_or(MAX_DEPTH);
    Rectangular {
        load: options.load.unwrap_or(RamLoad::Cluster),
        ram: options.ram.unwrap_or(RamPlace::Registers),
        depth,
        burst: depth.min(chains.slices),
        grain,
        format,
    }
}

fn try_family(options: &Options, problem: &StageProblem, family: &[Format], grain: usize) -> Vec<Trial> {
    let chains = problem.chains;
    let scan_loads = problem.scan_loads;
    let clusters = clusters(&roomiest(options, chains, family[0], grain), chains, scan_loads, false);
    let mut trials = Vec::new();
    for &format in family {
        let design = roomiest(options, chains, format, grain);
        let plan = Plan::new(&design, chains, scan_loads, &clusters);
        trials.push(Trial { design: shrunk_to(&plan, design, options, chains), demands: plan.demands(scan_loads) });
    }
    trials
}

/// The design with only as many words as a plan needs, unless the spec gives the depth.
fn shrunk_to(plan: &Plan, design: Rectangular, options: &Options, chains: &Geometry) -> Rectangular {
    let most_words = plan.word_counts().max().unwrap_or(1);
    match design.load {
        RamLoad::Start => {
            let all_words: usize = plan.word_counts().sum();
            Rectangular { depth: options.depth.unwrap_or(all_words.max(1)), burst: most_words, ..design }
        }
        RamLoad::Cluster => {
            let depth = options.depth.unwrap_or(most_words);
            Rectangular { depth, burst: depth.min(chains.slices), ..design }
        }
    }
}

fn choices(options: &Options, chains: &Geometry, design: &Rectangular) -> Vec<Choice> {
    let why = "the smallest RAM within 1% of the fewest bits";
    let format = design.format;
    let encoding = if format.secondary { "secondary" } else { "primary" };
    let ram = format!("{} x {}", design.depth, format.word_bits(chains));
    vec![
        Choice::unless_given(options.secondary, "encoding", encoding, why),
        Choice::unless_given(options.chains_per_bit, "chains a bit", format.chains_per_bit, why),
        Choice::unless_given(options.width_bits, "width bits", format.width_bits, why),
        Choice::unless_given(options.depth, "control RAM", ram, "the rectangles that it must hold"),
    ]
}
