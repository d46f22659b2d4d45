//! Selective pattern compression (Sivanantham and others, "Low-power selective pattern compression for
//! scan-based test applications"). A sparse load is cut into segments, and each is sent as its number in
//! an on-chip dictionary. A dense load is sent plain, filled for the fewest transitions.
//!
//! This is the one scheme whose hardware holds test data.

mod hardware;
pub mod options;

use std::cmp::Reverse;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::options::Options;
use super::demand::{Demands, Geometry};
use super::scheme::{Candidate, Encoding, Model, Order, Problem, Scheme};
use super::search::leanest;
use crate::block::program::{Control, Cycle};
use crate::gf2::{Row, bit_length};
use crate::support::choice::Choice;
use crate::support::error::{Result, require};
use crate::support::verilog::Module;

/// Sizing adds this many bits to the dictionary to save one on the tester.
const ENTRY_BITS_PER_TESTER_BIT: usize = 4;
const MAX_CODE_BITS: usize = 10;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Dictionary {
    /// The slices in a segment. The last of a load may have fewer.
    segment: usize,
    /// For each segment, its entries: `0` and `1`, slice after slice, with chain 0 first in each.
    entries: Vec<Vec<String>>,
}

/// A segment's bits, in the order of an entry.
type Segment = Vec<(usize, bool)>;

fn pieces(geometry: &Geometry, segment: usize, load: &Demands) -> Vec<Segment> {
    let mut pieces = vec![Vec::new(); geometry.slices.div_ceil(segment)];
    for demand in load.iter() {
        let slice = demand.slice as usize;
        pieces[slice / segment].push((slice % segment * geometry.outputs + usize::from(demand.output), demand.value));
    }
    pieces
}

/// Gives each open bit the value of the one before it in its chain, or at the start the first one after.
fn fill_quietly(bits: &[Option<bool>], chains: usize) -> Vec<bool> {
    let mut last: Vec<bool> = (0..chains)
        .map(|chain| bits.iter().skip(chain).step_by(chains).find_map(|&bit| bit).unwrap_or(false))
        .collect();
    let fill = |(at, bit): (usize, &Option<bool>)| {
        last[at % chains] = bit.unwrap_or(last[at % chains]);
        last[at % chains]
    };
    bits.iter().enumerate().map(fill).collect()
}

fn code_bits(entries: usize) -> usize {
    bit_length(entries.max(1) - 1)
}

impl Dictionary {
    /// Admits the loads in order, each if every piece of it merges with an entry or finds room for a new one.
    fn build(geometry: &Geometry, segment: usize, loads: &[&Vec<Segment>], most_entries: usize) -> Self {
        let mut tables: Vec<Vec<Vec<Option<bool>>>> = vec![Vec::new(); geometry.slices.div_ceil(segment)];
        for pieces in loads {
            let home = |(piece, table): (&Segment, &Vec<Vec<Option<bool>>>)| {
                let fits = table
                    .iter()
                    .enumerate()
                    .filter(|(_, entry)| piece.iter().all(|&(at, value)| entry[at] != Some(!value)));
                let closest =
                    fits.min_by_key(|(_, entry)| piece.iter().filter(|&&(at, _)| entry[at].is_none()).count());
                closest.map(|(code, _)| code).or((table.len() < most_entries).then_some(table.len()))
            };
            let Some(codes) = pieces.iter().zip(&tables).map(home).collect::<Option<Vec<usize>>>() else { continue };
            for ((piece, table), code) in pieces.iter().zip(&mut tables).zip(codes) {
                table.resize(table.len().max(code + 1), vec![None; segment * geometry.outputs]);
                piece.iter().for_each(|&(at, value)| table[code][at] = Some(value));
            }
        }
        let spelt = |entry: &Vec<Option<bool>>| {
            fill_quietly(entry, geometry.outputs).into_iter().map(|bit| if bit { '1' } else { '0' }).collect()
        };
        let blank = || vec!["0".repeat(segment * geometry.outputs)];
        Self {
            segment,
            entries: tables
                .iter()
                .map(|table| if table.is_empty() { blank() } else { table.iter().map(spelt).collect() })
                .collect(),
        }
    }

    fn entry_bits(&self) -> usize {
        self.entries.iter().flatten().map(String::len).sum()
    }

    fn codes(&self, pieces: &[Segment]) -> Option<Vec<usize>> {
        let code = |(piece, table): (&Segment, &Vec<String>)| {
            table.iter().position(|entry| piece.iter().all(|&(at, value)| (entry.as_bytes()[at] == b'1') == value))
        };
        pieces.iter().zip(&self.entries).map(code).collect()
    }

    /// The register that takes the channels holds a code, or a plain slice.
    fn word_bits(&self, geometry: &Geometry) -> usize {
        self.entries.iter().map(|table| code_bits(table.len())).fold(geometry.outputs, usize::max)
    }

    fn coded(&self, geometry: &Geometry, codes: &[usize]) -> Vec<Cycle> {
        let mut cycles = Vec::new();
        for ((&code, table), start) in codes.iter().zip(&self.entries).zip((0..).step_by(self.segment)) {
            cycles.extend(Cycle::serial(
                Control::FEED,
                &Row::from_word(code as u64),
                code_bits(table.len()),
                geometry.channels,
            ));
            cycles.extend(std::iter::repeat_n(Cycle::bare(Control::SHIFT), self.segment.min(geometry.slices - start)));
        }
        cycles
    }

    fn plain(geometry: &Geometry, load: &Demands) -> Vec<Cycle> {
        let (mut bits, mut cycles) = (vec![None; geometry.slices * geometry.outputs], Vec::new());
        load.iter().for_each(|demand| {
            bits[demand.slice as usize * geometry.outputs + usize::from(demand.output)] = Some(demand.value)
        });
        for slice in fill_quietly(&bits, geometry.outputs).chunks(geometry.outputs) {
            let word = Row::with_ones(slice.len(), (0..slice.len()).filter(|&chain| slice[chain]));
            cycles.extend(Cycle::serial(Control::FEED, &word, slice.len(), geometry.channels));
            cycles.last_mut().expect("a slice has a bit").control.scan_en = true;
        }
        cycles
    }
}

impl Scheme for Dictionary {
    fn size(problem: &Problem) -> Result<Vec<Candidate<Self>>> {
        let Problem { geometry, loads, .. } = *problem;
        let options: Options = problem.options()?;
        let (bits, slices, cells) =
            (options.code_bits.unwrap_or(MAX_CODE_BITS), geometry.slices, geometry.lengths.iter().sum::<usize>());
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
        let mut segments = options.segment.map_or_else(
            || [8usize, 16, 32, 64, 128].map(|bits| bits.div_ceil(geometry.outputs).min(slices)).to_vec(),
            |segment| vec![segment],
        );
        segments.dedup();
        let boundaries = options
            .boundary
            .map_or_else(|| (0..90).step_by(10).chain((86..100).step_by(2)).collect(), |percent| vec![percent]);

        let mut designs: Vec<((Self, usize), f64)> = Vec::new();
        for segment in segments {
            let mut cut: Vec<(usize, Vec<Segment>)> =
                loads.iter().map(|load| (load.len(), pieces(geometry, segment, load))).collect();
            cut.sort_by_key(|(care_bits, _)| Reverse(*care_bits));
            let judge = |&boundary: &usize| {
                let sparse = cut.iter().filter(|(care_bits, _)| 100 * (cells - care_bits) > boundary * cells);
                let design =
                    Self::build(geometry, segment, &sparse.map(|(_, pieces)| pieces).collect::<Vec<_>>(), 1 << bits);
                let coded = cut.iter().filter(|(_, pieces)| design.codes(pieces).is_some()).count();
                let cost = coded * design.entries.iter().map(|table| code_bits(table.len())).sum::<usize>()
                    + (cut.len() - coded) * slices * geometry.outputs
                    + design.entry_bits() / ENTRY_BITS_PER_TESTER_BIT;
                ((design, boundary), cost as f64)
            };
            designs.par_extend(boundaries.par_iter().map(judge));
        }
        designs.sort_by_key(|((design, _), _)| design.entry_bits());
        let ((design, boundary), why) =
            (leanest(designs), "the fewest tester bits, with each bit of the dictionary as a quarter of one");
        let choices = vec![
            Choice::unless_given(options.segment, "segment", design.segment, why),
            Choice::unless_given(options.boundary, "boundary", format!("{boundary}% X"), why),
        ];
        Ok(vec![Candidate { design, choices }])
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
        require!(
            sound,
            "decompressor.entries",
            "the dictionary does not fit the chains",
            "restore the file as `generate` wrote it"
        );
        Ok(())
    }

    /// The coded loads come first and the plain ones after, so that the control pins change their timing once.
    fn encode(&self, geometry: &Geometry, loads: &[Demands], _: Order) -> Result<Encoding> {
        let codes: Vec<Option<Vec<usize>>> =
            loads.par_iter().map(|load| self.codes(&pieces(geometry, self.segment, load))).collect();
        let cycles = |(load, codes): (&Demands, &Option<Vec<usize>>)| {
            let shifts =
                codes.as_ref().map_or_else(|| Self::plain(geometry, load), |codes| self.coded(geometry, codes));
            Some([shifts, vec![Cycle::bare(Control::CAPTURE)]].concat())
        };
        let mut encoding = Encoding::independent(loads.iter().zip(&codes).map(cycles));
        encoding.loads.sort_by_key(|load| codes[load.index].is_none());
        encoding.choices.push(Choice::new(
            "sent plain",
            codes.iter().filter(|codes| codes.is_none()).count(),
            "patterns that the dictionary lacks",
        ));
        Ok(encoding)
    }

    fn accepts(&self, geometry: &Geometry, load: &Demands) -> bool {
        self.codes(&pieces(geometry, self.segment, load)).is_some()
    }

    fn model<'a>(&'a self, geometry: &'a Geometry) -> Box<dyn Model + 'a> {
        hardware::model(self, geometry)
    }

    fn verilog(&self, top: &str, geometry: &Geometry) -> Vec<Module> {
        hardware::verilog(self, top, geometry)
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

#[cfg(test)]
mod tests {
    use super::*;

    /// From section 2 of the paper.
    #[test]
    fn minimum_transition_fill() {
        let bits: Vec<Option<bool>> = "1XX100X0".chars().map(|bit| bit.to_digit(2).map(|bit| bit == 1)).collect();
        assert_eq!(fill_quietly(&bits, 1), [true, true, true, true, false, false, false, false]);
    }
}
