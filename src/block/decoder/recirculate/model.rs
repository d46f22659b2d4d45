//! The recirculating decoder on plain bits.

use super::{Recirculate, waits};
use crate::block::decoder::StageModel;
use crate::block::decoder::frame::SliceCounter;
use crate::block::decompressor::{Action, Geometry, Pins, Routing};
use crate::gf2::Row;

pub struct RecirculateModel<'a> {
    design: &'a Recirculate,
    chains: usize,
    flag_bit: usize,
    waits: Vec<usize>,
    counter: SliceCounter,
    selected: Row,
    shadow: Row,
    has_response: bool,
}

impl<'a> RecirculateModel<'a> {
    pub fn new(design: &'a Recirculate, chains: &Geometry) -> Self {
        Self {
            design,
            chains: chains.outputs,
            flag_bit: Recirculate::flag_bit(chains),
            waits: waits(chains),
            counter: design.frame(chains).counter(),
            selected: design.selector.selected_at_reset(),
            shadow: Row::zero(chains.outputs),
            has_response: false,
        }
    }

    fn reloads_shadow(&self, slice: &Row) -> bool {
        self.design.shadow && slice.get(self.flag_bit)
    }

    /// Whether a chain takes the decompressor's data. A reload of the shadow register counts at once.
    fn is_driven(&self, slice: &Row, chain: usize) -> bool {
        let is_spared =
            if self.reloads_shadow(slice) { slice.get(self.flag_bit + 1 + chain) } else { self.shadow.get(chain) };
        self.selected.get(chain) && !is_spared
    }
}

impl StageModel for RecirculateModel<'_> {
    fn reset(&mut self) {
        self.counter.reset();
        self.selected = self.design.selector.selected_at_reset();
        self.shadow.clear();
        self.has_response = false;
    }

    fn route(&self, action: Action, slice: &Row, routing: &mut Routing) {
        let shift = self.counter.shift().unwrap_or(0);
        for (chain, &wait) in self.waits.iter().enumerate() {
            routing.clocked.set(chain, action != Action::Shift || shift >= wait);
            routing.recirculated.set(chain, self.has_response && !self.is_driven(slice, chain));
        }
        for &chain in &self.design.masked {
            routing.recirculated.set(chain, false);
        }
    }

    fn step(&mut self, _: &Pins, action: Action, slice: &Row, heads: &mut Row) -> Action {
        for chain in 0..self.chains {
            heads.set(chain, slice.get(chain) && self.is_driven(slice, chain));
        }
        if action == Action::Shift && self.counter.count() == 0 {
            self.selected = self.design.selector.selected(slice);
            self.has_response = slice.get(self.flag_bit);
        } else if action == Action::Shift && self.reloads_shadow(slice) {
            self.shadow.copy_field(slice, self.flag_bit + 1, self.chains);
        }
        self.counter.tick(action)
    }
}
