//! The golden model of `partial.v`.

use crate::block::decompressor::linear::machine::MachineModel;
use crate::block::decompressor::scheme::{Action, Model, Pins, Slice};

pub struct PartialModel {
    pub machine: MachineModel,
}

impl Model for PartialModel {
    fn reset(&mut self) {
        self.machine.state.clear();
    }

    fn step(&mut self, pins: &Pins, slice: &mut Slice) -> Action {
        self.machine.show(slice);
        self.machine.run(pins.control, pins.channels.into());
        Action::of(pins.control)
    }
}
