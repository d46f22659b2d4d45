//! The holding decoder on plain bits.

use super::Hold;
use crate::block::decoder::StageModel;
use crate::block::decoder::frame::SliceCounter;
use crate::block::decompressor::{Action, Geometry, Pins};
use crate::gf2::Row;

pub struct HoldModel {
    block_length: usize,
    shifts: usize,
    counter: SliceCounter,
    /// Whether this load brings new flags.
    updates: bool,
    /// A row for each block, the current block's first.
    flags: Vec<Row>,
    /// What the chains took in the last shift.
    last: Row,
}

impl HoldModel {
    pub fn new(design: &Hold, chains: &Geometry) -> Self {
        Self {
            block_length: design.block_length,
            shifts: chains.slices,
            counter: design.frame(chains).counter(),
            updates: false,
            flags: vec![Row::zero(chains.outputs); design.blocks(chains)],
            last: Row::zero(chains.outputs),
        }
    }

    fn ends_block(&self, shift: usize) -> bool {
        let done = shift + 1;
        done == self.shifts || (done < self.shifts && done.is_multiple_of(self.block_length))
    }
}

impl StageModel for HoldModel {
    fn reset(&mut self) {
        self.counter.reset();
        self.updates = false;
        for flags in &mut self.flags {
            flags.clear();
        }
        self.last.clear();
    }

    fn step(&mut self, _: &Pins, action: Action, slice: &Row, heads: &mut Row) -> Action {
        self.counter.pass(slice, heads);
        heads.copy_where(&self.last, &self.flags[0]);
        match (action, self.counter.shift()) {
            (Action::Capture, _) => self.last.clear(),
            (Action::Shift, None) if self.counter.count() == 0 => self.updates = slice.get(0),
            (Action::Shift, None) if self.updates => {
                self.flags[0].copy_from(slice);
                self.flags.rotate_left(1);
            }
            (Action::Shift, Some(shift)) => {
                self.last.copy_from(heads);
                if self.ends_block(shift) {
                    self.flags.rotate_left(1);
                }
            }
            _ => {}
        }
        self.counter.tick(action)
    }
}
