//! The constant-feeding decoder on plain bits.

use super::Constant;
use crate::block::decoder::StageModel;
use crate::block::decoder::frame::SliceCounter;
use crate::block::decompressor::{Action, Geometry, Pins};
use crate::gf2::Row;

pub struct ConstantModel<'a> {
    design: &'a Constant,
    /// The bit of a slice that reloads the shadow register.
    reload_bit: usize,
    counter: SliceCounter,
    selected: Row,
    /// What the chains took in the last shift.
    shadow: Row,
}

impl<'a> ConstantModel<'a> {
    pub fn new(design: &'a Constant, chains: &Geometry) -> Self {
        Self {
            design,
            reload_bit: chains.outputs,
            counter: design.frame(chains).counter(),
            selected: design.selector.selected_at_reset(),
            shadow: Row::zero(chains.outputs),
        }
    }
}

impl StageModel for ConstantModel<'_> {
    fn reset(&mut self) {
        self.counter.reset();
        self.selected = self.design.selector.selected_at_reset();
        self.shadow.clear();
    }

    fn step(&mut self, _: &Pins, action: Action, slice: &Row, heads: &mut Row) -> Action {
        self.counter.pass(slice, heads);
        if self.design.shadow && !slice.get(self.reload_bit) {
            heads.copy_from(&self.shadow);
        }
        *heads &= &self.selected;
        if action == Action::Shift && self.counter.count() == 0 {
            self.selected = self.design.selector.selected(slice);
            self.shadow.clear();
        } else if action == Action::Shift {
            self.shadow.copy_from(heads);
        }
        self.counter.tick(action)
    }
}
