//! The golden model of `three_stage.v`.

use super::{LARGE, SMALL, ThreeStage};
use crate::block::decompressor::demand::Geometry;
use crate::block::decompressor::scheme::{Action, Model, Pins, Routing, Slice};
use crate::block::program::Control;
use crate::gf2::low_mask;

pub struct ThreeStageModel<'a> {
    design: &'a ThreeStage,
    geometry: &'a Geometry,
    scan_count: u64,
    final_count: u64,
}

impl<'a> ThreeStageModel<'a> {
    pub fn new(design: &'a ThreeStage, geometry: &'a Geometry) -> Self {
        Self { design, geometry, scan_count: 0, final_count: 0 }
    }

    fn is_small_on(&self) -> bool {
        self.scan_count > self.design.header_cycles(self.geometry) as u64
    }

    fn is_large_on(&self) -> bool {
        self.scan_count >= (self.design.header_cycles(self.geometry) + self.geometry.slices) as u64
    }

    fn show(&self, pins: &Pins, slice: &mut Slice) {
        let design = self.design;
        let small_on = design.has_taps() && self.is_small_on();
        let large_on = design.has_taps() && self.is_large_on();
        for chain in 0..self.geometry.outputs {
            let expanded = parity(&design.expansion[chain], |channel| pins.channels >> channel & 1 == 1);
            let small = small_on && parity(&design.small[chain], |tap| pins.taps.get(tap));
            let large = large_on && parity(&design.large[chain], |tap| pins.taps.get(tap));
            slice.set(chain, expanded ^ small ^ large);
        }
    }
}

fn parity(inputs: &[usize], value: impl Fn(usize) -> bool) -> bool {
    inputs.iter().fold(false, |sum, &input| sum ^ value(input))
}

impl Model for ThreeStageModel<'_> {
    fn reset(&mut self) {
        self.scan_count = 0;
        self.final_count = 0;
    }

    fn route(&self, control: Control, routing: &mut Routing) {
        let is_running = control.update && control.scan_en;
        routing.gate_enables[SMALL] = is_running && self.is_small_on();
        routing.gate_enables[LARGE] = is_running && self.is_large_on();
    }

    fn step(&mut self, pins: &Pins, slice: &mut Slice) -> Action {
        slice.clear();
        if !(pins.control.update && pins.control.scan_en) {
            self.scan_count = 0;
            return Action::of(pins.control);
        }
        self.show(pins, slice);
        let in_header = self.scan_count < self.design.header_cycles(self.geometry) as u64;
        if !in_header && self.scan_count == self.final_count {
            self.scan_count = 0;
            return Action::Capture;
        }
        let mask = low_mask(self.design.count_bits);
        self.scan_count = (self.scan_count + 1) & mask;
        if !in_header {
            return Action::Shift;
        }
        self.final_count = (self.final_count.unbounded_shl(self.geometry.channels as u32) | pins.channels) & mask;
        Action::Hold
    }
}
