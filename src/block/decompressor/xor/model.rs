//! The golden model of `xor.v`.

use super::Xor;
use crate::block::decompressor::demand::Geometry;
use crate::block::decompressor::scheme::{Action, Model, Pins, Slice};
use crate::gf2::{Row, XorTable, bit_length, low_mask};

pub struct XorModel {
    networks: Vec<XorTable>,
    channels: usize,
    width: usize,
    /// The channels and their earlier words, the newest lowest.
    words: Row,
    select: u64,
}

impl XorModel {
    pub fn new(design: &Xor, geometry: &Geometry) -> Self {
        let width = design.width(geometry);
        let networks = design.networks.iter().map(|network| XorTable::new(width, network)).collect();
        Self { networks, channels: geometry.channels, width, words: Row::zero(width), select: 0 }
    }
}

impl Model for XorModel {
    fn reset(&mut self) {
        self.words.clear();
        self.select = 0;
    }

    fn step(&mut self, pins: &Pins, slice: &mut Slice) -> Action {
        let last = self.networks.len() - 1;
        self.words.shift_in(self.width, self.channels, if pins.control.update { pins.channels } else { 0 });
        self.networks[last.min(self.select as usize)].apply(&self.words, slice);
        let action = Action::of(pins.control);
        if action == Action::Hold {
            let oldest = self.words.field(self.width - self.channels, self.channels);
            self.select = (self.select.unbounded_shl(self.channels as u32) | oldest) & low_mask(bit_length(last));
        }
        action
    }
}
