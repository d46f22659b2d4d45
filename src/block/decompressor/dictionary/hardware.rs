//! The dictionary as a golden model and as Verilog.

use askama::Template;

use super::{Dictionary, code_bits};
use crate::block::decompressor::demand::Geometry;
use crate::block::decompressor::scheme::{Action, Model, Pins, Slice};
use crate::gf2::{Row, bit_length};
use crate::support::verilog::{Module, binary_literal, shifted_in};

pub fn model<'a>(design: &'a Dictionary, geometry: &'a Geometry) -> Box<dyn Model + 'a> {
    let word_bits = design.word_bits(geometry);
    Box::new(DictionaryModel { design, geometry, word_bits, word: Row::zero(word_bits), shifts: 0 })
}

struct DictionaryModel<'a> {
    design: &'a Dictionary,
    geometry: &'a Geometry,
    word_bits: usize,
    word: Row,
    /// It stops at the end of the last segment.
    shifts: usize,
}

impl Model for DictionaryModel<'_> {
    fn reset(&mut self) {
        self.word.clear();
        self.shifts = 0;
    }

    fn step(&mut self, pins: &Pins, slice: &mut Slice) -> Action {
        let (Dictionary { segment, entries }, chains) = (self.design, self.geometry.outputs);
        if pins.control.update {
            self.word.shift_in(self.word_bits, self.geometry.channels, pins.channels);
            slice.copy_field(&self.word, 0, chains);
        } else {
            let entry = entries
                .get(self.shifts / segment)
                .map(|table| &table[(self.word.field(0, code_bits(table.len())) as usize).min(table.len() - 1)]);
            (0..chains).for_each(|chain| {
                slice.set(
                    chain,
                    entry.is_some_and(|entry| entry.as_bytes()[self.shifts % segment * chains + chain] == b'1'),
                )
            });
        }
        let action = Action::of(pins.control);
        self.shifts = match action {
            Action::Shift => (self.shifts + 1).min(entries.len() * segment),
            Action::Capture => 0,
            Action::Hold => self.shifts,
        };
        action
    }
}

#[derive(Template)]
#[template(path = "rtl/dictionary.v", escape = "none")]
struct DictionaryTemplate<'a> {
    top: &'a str,
    geometry: &'a Geometry,
    segment: usize,
    word_bits: usize,
    word_next: String,
    segment_bits: usize,
    offset_bits: usize,
    /// For each segment, the bits of its codes and its entries.
    tables: Vec<(usize, Vec<String>)>,
}

pub fn verilog(design: &Dictionary, top: &str, geometry: &Geometry) -> Vec<Module> {
    let word_bits = design.word_bits(geometry);
    let tables = design
        .entries
        .iter()
        .map(|table| (code_bits(table.len()), table.iter().map(|entry| binary_literal(entry)).collect()))
        .collect();
    let template = DictionaryTemplate {
        top,
        geometry,
        segment: design.segment,
        word_bits,
        word_next: shifted_in("word_q", word_bits, "channel_i", geometry.channels),
        segment_bits: bit_length(design.entries.len()),
        offset_bits: bit_length(design.segment),
        tables,
    };
    vec![Module::new(top, "decompressor", &template)]
}
