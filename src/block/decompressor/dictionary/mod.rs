//! Selective pattern compression (Sivanantham and others, "Low-power selective pattern compression for
//! scan-based test applications"). A sparse load is cut into segments, and each is sent as its number in
//! an on-chip dictionary. A dense load is sent plain, filled for the fewest transitions.
//!
//! This is the one scheme whose hardware holds test data.

mod cost;
mod encode;
mod model;
pub mod options;
mod segment;
mod size;
mod verilog;

use serde::{Deserialize, Serialize};

use self::segment::Segment;
use super::demand::{Demands, Geometry};
use super::scheme::{Candidate, Encoding, Model, Order, Problem, Scheme};
use crate::block::cost::Cost;
use crate::block::hardware::RESTORE;
use crate::gf2::bit_length;
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::verilog::Module;

/// A table is logic, so one of over a thousand entries would outweigh the rest of the block many times.
const MAX_CODE_BITS: usize = 10;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Dictionary {
    /// The slices in a segment. The last of a load may have fewer.
    segment: usize,
    /// For each segment, its entries: `0` and `1`, slice after slice, with chain 0 first in each.
    entries: Vec<Vec<String>>,
}

/// The bits that number the entries of one segment.
fn code_bits(table: &[String]) -> usize {
    bit_length(table.len().max(1) - 1)
}

impl Dictionary {
    fn entry_bits(&self) -> usize {
        self.entries.iter().flatten().map(String::len).sum()
    }

    /// The first entry that each segment of a load is compatible with, if all have one.
    fn codes(&self, segments: &[Segment]) -> Option<Vec<usize>> {
        let mut codes = Vec::new();
        for (segment, table) in segments.iter().zip(&self.entries) {
            let is_compatible =
                |entry: &String| segment.iter().all(|bit| (entry.as_bytes()[bit.place] == b'1') == bit.value);
            codes.push(table.iter().position(is_compatible)?);
        }
        Some(codes)
    }

    fn look_up(&self, geometry: &Geometry, load: &Demands) -> Option<Vec<usize>> {
        self.codes(&segment::cut(geometry, self.segment, load))
    }

    /// The register that takes the channels holds a code, or a plain slice.
    fn word_bits(&self, geometry: &Geometry) -> usize {
        self.entries.iter().map(|table| code_bits(table)).fold(geometry.outputs, usize::max)
    }
}

impl Scheme for Dictionary {
    fn size(problem: &Problem) -> Result<Vec<Candidate<Self>>> {
        size::candidates(problem)
    }

    fn check(&self, geometry: &Geometry) -> Result<()> {
        let is_entry = |entry: &String| {
            entry.len() == self.segment * geometry.outputs && entry.bytes().all(|bit| b"01".contains(&bit))
        };
        let sound = (1..=geometry.slices).contains(&self.segment)
            && self.entries.len() == geometry.slices.div_ceil(self.segment)
            && self
                .entries
                .iter()
                .all(|table| (1..=1 << MAX_CODE_BITS).contains(&table.len()) && table.iter().all(is_entry));
        require!(sound, "decompressor.entries", "the dictionary does not fit the chains", "{RESTORE}");
        Ok(())
    }

    fn encode(&self, geometry: &Geometry, loads: &[Demands], _: Order) -> Result<Encoding> {
        Ok(encode::all(self, geometry, loads))
    }

    fn accepts(&self, geometry: &Geometry, load: &Demands) -> bool {
        self.look_up(geometry, load).is_some()
    }

    fn model<'a>(&'a self, geometry: &'a Geometry) -> Box<dyn Model + 'a> {
        Box::new(model::DictionaryModel::new(self, geometry))
    }

    fn verilog(&self, top: &str, geometry: &Geometry) -> Vec<Module> {
        verilog::modules(self, top, geometry)
    }

    fn cost(&self, geometry: &Geometry) -> Cost {
        cost::of(self, geometry)
    }

    fn describe(&self) -> Vec<Choice> {
        let bits = self.entry_bits();
        vec![Choice::new(
            "dictionary",
            format!("{bits} bits"),
            "test data in the hardware, which `scanpress area` counts",
        )]
    }
}
