//! What `dictionary.v` is made of, which is mostly its tables.
//!
//! A *column* is one bit of a table's entries, as a function of the code. Synthesis makes it a tree of
//! multiplexers, in which constant branches vanish and equal branches are built once. So the tables cost about as
//! much as the nodes of their shared binary decision diagram, and not as much as their bits.

use std::collections::HashSet;

use super::Dictionary;
use crate::block::cost::Cost;
use crate::block::decompressor::demand::Geometry;
use crate::gf2::bit_length;

/// Synthesis merges neighbouring multiplexers, and leaves about three gates for every two. This was fitted to
/// what Yosys makes of dictionaries of 2,000 to 180,000 bits.
const GATES_PER_TWO_MULTIPLEXERS: usize = 3;

pub fn of(design: &Dictionary, geometry: &Geometry) -> Cost {
    let word = Cost::register(design.word_bits(geometry));
    let position = Cost::counter(bit_length(design.entries.len()) + bit_length(design.segment));
    let plain_or_coded = Cost::multiplexers(geometry.outputs);
    word + position + plain_or_coded + tables(design)
}

fn tables(design: &Dictionary) -> Cost {
    let mut built = HashSet::new();
    let mut multiplexers = 0;
    for table in &design.entries {
        for place in 0..table[0].len() {
            let column = column(table, place);
            if !is_constant(&column) {
                // One more chooses this column by the segment and the offset.
                multiplexers += 1 + new_multiplexers(&column, &mut built);
            }
        }
    }
    let decoded_codes = design.entries.iter().map(Vec::len).sum();
    Cost::gates(multiplexers * GATES_PER_TWO_MULTIPLEXERS / 2) + Cost::gates(decoded_codes)
}

/// A digit for every code. Those past the end of the table give its last entry.
fn column(table: &[String], place: usize) -> Vec<u8> {
    let codes = 0..table.len().next_power_of_two();
    codes.map(|code| table[code.min(table.len() - 1)].as_bytes()[place]).collect()
}

fn is_constant(digits: &[u8]) -> bool {
    digits.iter().all(|&digit| digit == digits[0])
}

/// The multiplexers that a branch adds to those `built`. One with a constant input is a gate that its
/// neighbour absorbs, and does not count.
fn new_multiplexers(branch: &[u8], built: &mut HashSet<Vec<u8>>) -> usize {
    if is_constant(branch) || !built.insert(branch.to_vec()) {
        return 0;
    }
    let (low, high) = branch.split_at(branch.len() / 2);
    let chooses = low != high && !is_constant(low) && !is_constant(high);
    usize::from(chooses) + new_multiplexers(low, built) + new_multiplexers(high, built)
}
