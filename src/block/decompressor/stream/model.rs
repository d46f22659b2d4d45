//! The golden model of `stream.v`.

use super::Stream;
use crate::block::decompressor::demand::Geometry;
use crate::block::decompressor::linear::machine::MachineModel;
use crate::block::decompressor::scheme::{Action, Model, Pins, Slice};
use crate::block::program::Control;
use crate::gf2::low_mask;

pub struct StreamModel<'a> {
    geometry: &'a Geometry,
    wait_bits: usize,
    machine: MachineModel,
    waits: u64,
    /// A wait earns it, and a shift spends it.
    credit: u64,
}

impl<'a> StreamModel<'a> {
    pub fn new(design: &Stream, geometry: &'a Geometry) -> Self {
        Self { geometry, wait_bits: design.wait_bits, machine: design.machine.model(), waits: 0, credit: 0 }
    }
}

impl Model for StreamModel<'_> {
    fn reset(&mut self) {
        self.machine.state.clear();
        self.waits = 0;
        self.credit = 0;
    }

    fn step(&mut self, pins: &Pins, slice: &mut Slice) -> Action {
        self.machine.show(slice);
        self.machine.run(pins.control, pins.channels.into());
        let Control { update, scan_en, .. } = pins.control;
        if update && scan_en {
            if self.credit < self.waits {
                self.credit += self.geometry.slices as u64;
                return Action::Hold;
            }
            self.credit -= self.waits;
            return Action::Shift;
        }
        self.credit = 0;
        if update {
            let shifted = self.waits.unbounded_shl(self.geometry.channels as u32);
            self.waits = (shifted | pins.channels) & low_mask(self.wait_bits);
        }
        Action::of(pins.control)
    }
}
