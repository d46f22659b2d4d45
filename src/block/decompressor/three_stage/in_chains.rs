//! Wires the scan cells into LFSRs as the paper's figure 2 has them, with every gate of the feedback in a chain.
//!
//! The small LFSR is the first cell of every chain. Each large one is all the other cells of a group of chains.

use std::ops::Range;

use super::size::{cell, exponents, groups};
use super::{LARGE, SMALL};
use crate::block::decompressor::ChainGate;
use crate::block::decompressor::demand::Geometry;
use crate::block::scan::Cell;

pub fn gates(geometry: &Geometry) -> Vec<ChainGate> {
    let heads: Vec<Cell> = (0..geometry.outputs).map(|chain| cell(chain, 0)).collect();
    let mut gates = modular_lfsr(&heads, SMALL);
    for chains in groups(geometry) {
        gates.extend(modular_lfsr(&behind_heads(geometry, chains), LARGE));
    }
    gates
}

fn behind_heads(geometry: &Geometry, chains: Range<usize>) -> Vec<Cell> {
    chains.flat_map(|chain| (1..geometry.lengths[chain]).map(move |position| cell(chain, position))).collect()
}

/// Each cell of the `register` takes the one before it, which needs a gate only where that is in another chain. The
/// last cell feeds back into one cell for each term of the polynomial.
fn modular_lfsr(register: &[Cell], enable: usize) -> Vec<ChainGate> {
    let Some(&last) = register.last() else { return Vec::new() };
    let mut gates = Vec::new();
    for pair in register.windows(2) {
        if pair[0].chain != pair[1].chain {
            gates.push(ChainGate { into: pair[1], from: pair[0], enable });
        }
    }
    for exponent in exponents(register.len()) {
        gates.push(ChainGate { into: register[exponent], from: last, enable });
    }
    gates
}
