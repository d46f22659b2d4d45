//! The masking decoder on plain bits.

use super::Mask;
use crate::block::decoder::StageModel;
use crate::block::decoder::frame::SliceCounter;
use crate::block::decompressor::linear::machine::MachineModel;
use crate::block::decompressor::{Action, Geometry, Pins};
use crate::gf2::Row;

pub struct MaskModel<'a> {
    design: &'a Mask,
    counter: SliceCounter,
    machine: MachineModel,
    /// Scratch, for the machine's outputs.
    mask: Row,
    /// The words of this load's seed.
    length: usize,
    is_or: bool,
}

impl<'a> MaskModel<'a> {
    pub fn new(design: &'a Mask, chains: &Geometry) -> Self {
        Self {
            design,
            counter: design.frame(chains).counter(),
            machine: design.seeder.machine.model(),
            mask: Row::zero(chains.outputs),
            length: 0,
            is_or: false,
        }
    }
}

impl StageModel for MaskModel<'_> {
    fn reset(&mut self) {
        self.counter.reset();
        self.machine.state.clear();
        self.length = 0;
        self.is_or = false;
    }

    fn step(&mut self, _: &Pins, action: Action, slice: &Row, heads: &mut Row) -> Action {
        self.counter.pass(slice, heads);
        if self.length > 0 {
            self.machine.show(&mut self.mask);
            for (head, mask) in heads.words_mut().iter_mut().zip(self.mask.words()) {
                *head = if self.is_or { *head | mask } else { *head & mask };
            }
        }
        let seeder = &self.design.seeder;
        if action == Action::Shift && self.counter.count() == 0 {
            self.length = slice.field(0, seeder.length_bits()) as usize;
            self.is_or = slice.get(self.design.gate_bit());
            self.machine.state.clear();
        } else if action == Action::Shift {
            seeder.step(&mut self.machine, self.counter.count(), self.length, slice);
        }
        self.counter.tick(action)
    }
}
