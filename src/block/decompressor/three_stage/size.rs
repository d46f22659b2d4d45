//! Wires the scan cells into LFSRs. Nothing is searched: the chains and the channels decide it all.

use std::collections::BTreeSet;
use std::ops::Range;

use super::{ThreeStage, count_bits, in_chains};
use crate::block::decompressor::demand::Geometry;
use crate::block::decompressor::linear::fan_out::InputPicker;
use crate::block::scan::Cell;
use crate::gf2::{MAX_DEGREE, Polynomial};
use crate::support::random::Random;

/// Up to this many channels, three at a time can be chosen in no more ways than one, so each chain takes one.
const FEW_CHANNELS: usize = 4;

pub fn with_taps(geometry: &Geometry) -> ThreeStage {
    let small = small_lfsr(geometry.outputs);
    let large = large_lfsrs(geometry);
    let taps: BTreeSet<Cell> = small.iter().chain(&large).flatten().copied().collect();
    let taps: Vec<Cell> = taps.into_iter().collect();
    ThreeStage {
        small: small.iter().map(|cells| places(cells, &taps)).collect(),
        large: large.iter().map(|cells| places(cells, &taps)).collect(),
        taps,
        ..without_feedback(geometry)
    }
}

pub fn with_gates(geometry: &Geometry) -> ThreeStage {
    ThreeStage { gates: in_chains::gates(geometry), ..without_feedback(geometry) }
}

fn without_feedback(geometry: &Geometry) -> ThreeStage {
    let inputs = if geometry.channels > FEW_CHANNELS { 3 } else { 1 };
    let picker = InputPicker::new(geometry.channels, Random::new("expansion", 0));
    ThreeStage {
        count_bits: count_bits(geometry),
        expansion: picker.combinations(geometry.outputs, inputs),
        taps: Vec::new(),
        small: Vec::new(),
        large: Vec::new(),
        gates: Vec::new(),
    }
}

pub fn cell(chain: usize, position: usize) -> Cell {
    Cell { chain: chain as u32, position: position as u32 }
}

/// For each chain, the cells that it reads to make one LFSR of the first cells of all.
fn small_lfsr(chains: usize) -> Vec<Vec<Cell>> {
    let heads: Vec<Cell> = (0..chains).map(|chain| cell(chain, 0)).collect();
    let mut inputs = vec![feedback(&heads)];
    inputs.extend(heads[..chains - 1].iter().map(|&head| vec![head]));
    inputs
}

/// The chains of each large LFSR. There is one for each channel.
pub fn groups(geometry: &Geometry) -> impl Iterator<Item = Range<usize>> {
    let chains = geometry.outputs;
    let count = geometry.channels.min(chains);
    (0..count).map(move |group| group * chains / count..(group + 1) * chains / count)
}

/// For each chain, the cells that it reads to make an LFSR of each group of chains.
fn large_lfsrs(geometry: &Geometry) -> Vec<Vec<Cell>> {
    let mut inputs = Vec::new();
    for Range { start: first, end } in groups(geometry) {
        let mut register = Vec::new();
        for chain in first..end {
            register.extend((0..geometry.lengths[chain]).map(|position| cell(chain, position)));
        }
        inputs.push(feedback(&register));
        inputs.extend((first..end - 1).map(|chain| vec![cell(chain, geometry.lengths[chain] - 1)]));
    }
    inputs
}

/// The cells that the input of a shift register reads, to make it an LFSR.
fn feedback(register: &[Cell]) -> Vec<Cell> {
    exponents(register.len()).into_iter().map(|exponent| register[register.len() - 1 - exponent]).collect()
}

/// Those below the `degree`, of a polynomial for an LFSR. One too long to have a polynomial stays a plain ring.
pub fn exponents(degree: usize) -> Vec<usize> {
    let mut exponents = vec![0];
    if (2..=MAX_DEGREE).contains(&degree) {
        for polynomial in Polynomial::find(degree, 1) {
            exponents.extend(polynomial.taps());
        }
    }
    exponents
}

/// The places of some cells among the sorted `taps`, rising.
fn places(cells: &[Cell], taps: &[Cell]) -> Vec<usize> {
    let places: BTreeSet<usize> = cells.iter().filter_map(|cell| taps.binary_search(cell).ok()).collect();
    places.into_iter().collect()
}
