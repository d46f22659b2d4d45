//! The tile decoder on plain bits.

use super::Tile;
use crate::block::decoder::StageModel;
use crate::block::decoder::frame::SliceCounter;
use crate::block::decompressor::{Action, Geometry, Pins};
use crate::gf2::Row;

pub struct TileModel {
    /// The slices of a whole band, with its control.
    band_slices: usize,
    load_slices: usize,
    counter: SliceCounter,
    /// The chains that take the data in this band.
    open: Row,
}

impl TileModel {
    pub fn new(design: &Tile, chains: &Geometry) -> Self {
        let frame = design.frame(chains);
        Self {
            band_slices: design.length + 1,
            load_slices: frame.slices(),
            counter: frame.counter(),
            open: Row::zero(chains.outputs),
        }
    }
}

impl StageModel for TileModel {
    fn reset(&mut self) {
        self.counter.reset();
        self.open.clear();
    }

    fn step(&mut self, _: &Pins, action: Action, slice: &Row, heads: &mut Row) -> Action {
        self.counter.pass(slice, heads);
        *heads &= &self.open;

        let count = self.counter.count();
        let begins_band = count < self.load_slices && count.is_multiple_of(self.band_slices);
        self.counter.tick(action);
        if action == Action::Shift && begins_band {
            self.counter.pass(slice, &mut self.open);
            return Action::Hold;
        }
        action
    }
}
