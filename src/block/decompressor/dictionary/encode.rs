//! Sends each load as its codes if the dictionary has it, and otherwise plain. No load is rejected.

use rayon::prelude::*;

use super::segment::minimum_transition_fill;
use super::{Dictionary, code_bits};
use crate::block::decompressor::demand::{Demands, Geometry};
use crate::block::decompressor::scheme::{EncodedLoad, Encoding};
use crate::block::program::{Control, Cycle};
use crate::gf2::Row;
use crate::support::choice::Choice;

/// The coded loads come first and the plain ones after, so that the control pins change their timing once.
pub fn all(design: &Dictionary, geometry: &Geometry, loads: &[Demands]) -> Encoding {
    let codes: Vec<Option<Vec<usize>>> = loads.par_iter().map(|load| design.look_up(geometry, load)).collect();
    let mut encoding = Encoding::default();
    for (index, load) in loads.iter().enumerate() {
        let mut cycles = match &codes[index] {
            Some(codes) => coded(design, geometry, codes),
            None => plain(geometry, load),
        };
        cycles.push(Cycle::bare(Control::CAPTURE));
        encoding.loads.push(EncodedLoad { index, cycles, history: 0 });
    }
    encoding.loads.sort_by_key(|load| codes[load.index].is_none());
    let sent_plain = codes.iter().filter(|codes| codes.is_none()).count();
    encoding.choices.push(Choice::new("sent plain", sent_plain, "patterns that the dictionary lacks"));
    encoding
}

/// Each segment's code, and then its shifts.
fn coded(design: &Dictionary, geometry: &Geometry, codes: &[usize]) -> Vec<Cycle> {
    let mut cycles = Vec::new();
    for (segment, table) in design.entries.iter().enumerate() {
        let code = Row::from_word(codes[segment] as u64);
        cycles.extend(Cycle::serial(Control::FEED, &code, code_bits(table), geometry.channels));
        let shifts = design.segment.min(geometry.slices - segment * design.segment);
        cycles.extend(std::iter::repeat_n(Cycle::bare(Control::SHIFT), shifts));
    }
    cycles
}

/// Each slice bit for bit, with its shift in the cycle of its last word.
fn plain(geometry: &Geometry, load: &Demands) -> Vec<Cycle> {
    let chains = geometry.outputs;
    let mut bits = vec![None; geometry.slices * chains];
    for demand in load.iter() {
        bits[demand.slice as usize * chains + usize::from(demand.output)] = Some(demand.value);
    }
    let mut cycles = Vec::new();
    for slice in minimum_transition_fill(&bits, chains).chunks(chains) {
        let word = Row::with_ones(chains, (0..chains).filter(|&chain| slice[chain]));
        cycles.extend(Cycle::serial(Control::FEED, &word, chains, geometry.channels));
        cycles.last_mut().expect("a slice has a bit").control.scan_en = true;
    }
    cycles
}
