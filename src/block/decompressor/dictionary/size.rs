//! Builds a dictionary for each length of segment and each boundary, and keeps the one that pays best.
//!
//! The *boundary* is the percentage of don't-cares above which a load is sparse, and may add to the dictionary.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::options::Options;
use super::segment::{self, Segment, minimum_transition_fill};
use super::{Dictionary, MAX_CODE_BITS, code_bits};
use crate::block::decompressor::demand::Geometry;
use crate::block::decompressor::scheme::{Candidate, Problem};
use crate::block::decompressor::search::leanest;
use crate::support::choice::Choice;
use crate::support::error::{Result, require};

/// Sizing adds this many bits to the dictionary to save one on the tester.
const ENTRY_BITS_PER_TESTER_BIT: usize = 4;
/// The bits in a segment that are tried. Longer ones need fewer codes in a load, but merge less.
const SEGMENT_BITS: [usize; 5] = [8, 16, 32, 64, 128];
/// The boundaries that are tried: closest at the top, where most test cubes lie.
const BOUNDARIES: [usize; 16] = [0, 10, 20, 30, 40, 50, 60, 70, 80, 86, 88, 90, 92, 94, 96, 98];

/// An entry that still has its don't-cares.
type OpenEntry = Vec<Option<bool>>;

struct CutLoad {
    care_bits: usize,
    segments: Vec<Segment>,
}

struct Trial {
    design: Dictionary,
    boundary: usize,
    /// In tester bits.
    cost: f64,
}

pub fn candidates(problem: &Problem) -> Result<Vec<Candidate<Dictionary>>> {
    let Problem { geometry, loads, .. } = *problem;
    let options: Options = problem.options()?;
    check(&options, geometry.slices)?;
    let most_entries = 1 << options.code_bits.unwrap_or(MAX_CODE_BITS);
    let mut lengths = match options.segment {
        Some(length) => vec![length],
        None => SEGMENT_BITS.map(|bits| bits.div_ceil(geometry.outputs).min(geometry.slices)).to_vec(),
    };
    lengths.dedup();
    let boundaries = options.boundary.map_or(BOUNDARIES.to_vec(), |percent| vec![percent]);
    let cells: usize = geometry.lengths.iter().sum();

    let mut trials = Vec::new();
    for length in lengths {
        let cut = |load| segment::cut(geometry, length, load);
        let mut loads: Vec<CutLoad> =
            loads.iter().map(|load| CutLoad { care_bits: load.len(), segments: cut(load) }).collect();
        // The densest go in first, and the sparser then merge into their entries.
        loads.sort_by_key(|load| Reverse(load.care_bits));
        trials.par_extend(boundaries.par_iter().map(|&boundary| {
            let sparse = loads.iter().filter(|load| 100 * (cells - load.care_bits) > boundary * cells);
            let design = build(geometry, length, sparse, most_entries);
            Trial { cost: cost(&design, geometry, &loads) as f64, design, boundary }
        }));
    }
    trials.sort_by_key(|trial| trial.design.entry_bits());
    let best = leanest(trials.iter().map(|trial| (trial, trial.cost)));

    let why = "the fewest tester bits, with each bit of the dictionary as a quarter of one";
    let choices = vec![
        Choice::unless_given(options.segment, "segment", best.design.segment, why),
        Choice::unless_given(options.boundary, "boundary", format!("{}% X", best.boundary), why),
    ];
    Ok(vec![Candidate { design: best.design.clone(), choices }])
}

fn check(options: &Options, slices: usize) -> Result<()> {
    let bits = options.code_bits.unwrap_or(MAX_CODE_BITS);
    require!(
        (1..=MAX_CODE_BITS).contains(&bits),
        "decompressor.code_bits",
        "a code cannot have {bits} bits",
        "use 1 to {MAX_CODE_BITS}"
    );
    require!(
        options.segment.is_none_or(|segment| (1..=slices).contains(&segment)),
        "decompressor.segment",
        "that segment does not fit a load of {slices} slices",
        "use 1 to {slices}"
    );
    require!(
        options.boundary.is_none_or(|percent| percent <= 100),
        "decompressor.boundary",
        "the boundary is a percentage",
        "use 0 to 100"
    );
    Ok(())
}

/// The tester bits of the loads, and the price of the dictionary itself.
fn cost(design: &Dictionary, geometry: &Geometry, loads: &[CutLoad]) -> usize {
    let coded = loads.iter().filter(|load| design.codes(&load.segments).is_some()).count();
    let coded_bits: usize = design.entries.iter().map(|table| code_bits(table)).sum();
    let plain_bits = geometry.slices * geometry.outputs;
    coded * coded_bits + (loads.len() - coded) * plain_bits + design.entry_bits() / ENTRY_BITS_PER_TESTER_BIT
}

/// Admits the loads in order, each if every segment of it merges with an entry or finds room for a new one.
fn build<'a>(
    geometry: &Geometry,
    length: usize,
    loads: impl Iterator<Item = &'a CutLoad>,
    most_entries: usize,
) -> Dictionary {
    let blank: OpenEntry = vec![None; length * geometry.outputs];
    let mut tables: Vec<Vec<OpenEntry>> = vec![Vec::new(); geometry.slices.div_ceil(length)];
    for load in loads {
        let codes = load.segments.iter().zip(&tables).map(|(segment, table)| code_for(segment, table, most_entries));
        let Some(codes) = codes.collect::<Option<Vec<usize>>>() else { continue };
        for ((segment, table), code) in load.segments.iter().zip(&mut tables).zip(codes) {
            if code == table.len() {
                table.push(blank.clone());
            }
            for bit in segment {
                table[code][bit.place] = Some(bit.value);
            }
        }
    }
    let mut entries = Vec::new();
    for mut table in tables {
        if table.is_empty() {
            table.push(blank.clone());
        }
        entries.push(table.iter().map(|entry| digits(entry, geometry.outputs)).collect());
    }
    Dictionary { segment: length, entries }
}

/// The compatible entry that loses the fewest don't-cares to a segment, or else a new one if there is room.
fn code_for(segment: &Segment, table: &[OpenEntry], most_entries: usize) -> Option<usize> {
    let is_compatible = |&code: &usize| segment.iter().all(|bit| table[code][bit.place] != Some(!bit.value));
    let dont_cares_lost = |&code: &usize| segment.iter().filter(|bit| table[code][bit.place].is_none()).count();
    match (0..table.len()).filter(is_compatible).min_by_key(dont_cares_lost) {
        None if table.len() < most_entries => Some(table.len()),
        closest => closest,
    }
}

fn digits(entry: &OpenEntry, chains: usize) -> String {
    minimum_transition_fill(entry, chains).into_iter().map(|bit| if bit { '1' } else { '0' }).collect()
}
