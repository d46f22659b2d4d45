//! The golden model of `dictionary.v`.

use super::{Dictionary, code_bits};
use crate::block::decompressor::demand::Geometry;
use crate::block::decompressor::scheme::{Action, Model, Pins, Slice};
use crate::gf2::Row;

pub struct DictionaryModel<'a> {
    design: &'a Dictionary,
    geometry: &'a Geometry,
    word_bits: usize,
    /// A code or a plain slice.
    word: Row,
    /// The shifts since the last capture. It stops at the end of the last segment.
    shifts: usize,
}

impl<'a> DictionaryModel<'a> {
    pub fn new(design: &'a Dictionary, geometry: &'a Geometry) -> Self {
        let word_bits = design.word_bits(geometry);
        Self { design, geometry, word_bits, word: Row::zero(word_bits), shifts: 0 }
    }

    /// A code past the end of a table gives its last entry, and a shift past the last segment gives zeros.
    fn show_entry(&self, slice: &mut Slice) {
        let chains = self.geometry.outputs;
        let Some(table) = self.design.entries.get(self.shifts / self.design.segment) else {
            slice.clear();
            return;
        };
        let code = self.word.field(0, code_bits(table)) as usize;
        let entry = table[code.min(table.len() - 1)].as_bytes();
        let first = self.shifts % self.design.segment * chains;
        for chain in 0..chains {
            slice.set(chain, entry[first + chain] == b'1');
        }
    }
}

impl Model for DictionaryModel<'_> {
    fn reset(&mut self) {
        self.word.clear();
        self.shifts = 0;
    }

    fn step(&mut self, pins: &Pins, slice: &mut Slice) -> Action {
        if pins.control.update {
            self.word.shift_in(self.word_bits, self.geometry.channels, pins.channels);
            slice.copy_field(&self.word, 0, self.geometry.outputs);
        } else {
            self.show_entry(slice);
        }
        let action = Action::of(pins.control);
        self.shifts = match action {
            Action::Shift => (self.shifts + 1).min(self.design.entries.len() * self.design.segment),
            Action::Capture => 0,
            Action::Hold => self.shifts,
        };
        action
    }
}
