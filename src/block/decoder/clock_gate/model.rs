//! The clock-gating decoder with a selector, on plain bits.

use super::{SELECTOR_FLAG, SELECTOR_SLICE, SPARED_FLAG, SPARED_SLICE, selector_frame};
use crate::block::decoder::StageModel;
use crate::block::decoder::frame::SliceCounter;
use crate::block::decoder::selector::Selector;
use crate::block::decompressor::{Action, Geometry, Pins, Routing};
use crate::gf2::Row;

pub struct SelectorModel<'a> {
    selector: &'a Selector,
    counter: SliceCounter,
    /// The flags of this load's first slice.
    has_new_selector: bool,
    has_new_spared: bool,
    shifting: Row,
    /// The chains that do not capture.
    spared: Row,
}

impl<'a> SelectorModel<'a> {
    pub fn new(selector: &'a Selector, chains: &Geometry) -> Self {
        Self {
            selector,
            counter: selector_frame(chains).counter(),
            has_new_selector: false,
            has_new_spared: false,
            shifting: selector.selected_at_reset(),
            spared: Row::zero(chains.outputs),
        }
    }
}

impl StageModel for SelectorModel<'_> {
    fn reset(&mut self) {
        self.counter.reset();
        self.has_new_selector = false;
        self.has_new_spared = false;
        self.shifting = self.selector.selected_at_reset();
        self.spared.clear();
    }

    fn route(&self, action: Action, _: &Row, routing: &mut Routing) {
        if action == Action::Capture {
            routing.clocked ^= &self.spared;
        } else {
            routing.clocked.copy_from(&self.shifting);
        }
    }

    fn step(&mut self, _: &Pins, action: Action, slice: &Row, heads: &mut Row) -> Action {
        self.counter.pass(slice, heads);
        if action == Action::Shift {
            match self.counter.count() {
                0 => {
                    self.has_new_selector = slice.get(SELECTOR_FLAG);
                    self.has_new_spared = slice.get(SPARED_FLAG);
                }
                SELECTOR_SLICE if self.has_new_selector => self.shifting = self.selector.selected(slice),
                SPARED_SLICE if self.has_new_spared => self.spared.copy_from(heads),
                _ => {}
            }
        }
        self.counter.tick(action)
    }
}
