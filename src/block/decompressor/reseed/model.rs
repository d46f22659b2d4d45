//! The golden model of `reseed.v`.

use super::Reseed;
use crate::block::decompressor::demand::Geometry;
use crate::block::decompressor::linear::machine::MachineModel;
use crate::block::decompressor::scheme::{Action, Model, Pins, Slice};
use crate::gf2::Row;

pub struct ReseedModel<'a> {
    design: &'a Reseed,
    channels: usize,
    machine: MachineModel,
    polynomial: usize,
    /// The shadow register, if there is one.
    seed: Row,
}

impl<'a> ReseedModel<'a> {
    pub fn new(design: &'a Reseed, geometry: &Geometry) -> Self {
        let seed = Row::zero(design.seed_length());
        Self { design, channels: geometry.channels, machine: design.machine.model(), polynomial: 0, seed }
    }

    fn take_seed(&mut self) {
        let size = self.design.machine.size();
        self.polynomial = self.seed.field(size, self.design.machine.generator.select_bits()) as usize;
        for flop in 0..size {
            self.machine.state.set(flop, self.seed.get(flop));
        }
    }

    /// With no shadow register, the generator and the choice of polynomial are one shift register.
    fn shift_into_generator(&mut self, channels: u64) {
        let bits = self.design.seed_length();
        self.seed = Row::with_ones(bits, self.machine.state.ones());
        self.seed.xor_field(self.design.machine.size(), self.polynomial as u64);
        self.seed.shift_in(bits, self.channels, channels);
        self.take_seed();
    }
}

impl Model for ReseedModel<'_> {
    fn reset(&mut self) {
        self.seed.clear();
        self.take_seed();
    }

    fn step(&mut self, pins: &Pins, slice: &mut Slice) -> Action {
        self.machine.show(slice);
        if self.design.shadow && pins.control.update {
            self.seed.shift_in(self.design.seed_length(), self.channels, pins.channels);
        }
        let action = Action::of(pins.control);
        match action {
            Action::Shift => self.machine.stepper.step(&mut self.machine.state, self.polynomial, 0),
            Action::Capture if self.design.shadow => self.take_seed(),
            Action::Hold if !self.design.shadow => self.shift_into_generator(pins.channels),
            _ => {}
        }
        action
    }
}
