//! The vector-repeat decoder on plain bits.

use super::{IN_CLUSTER_FLAG, Repeat, SWAP, UNIQUE};
use crate::block::decoder::StageModel;
use crate::block::decoder::frame::SliceCounter;
use crate::block::decompressor::linear::machine::MachineModel;
use crate::block::decompressor::{Action, Geometry, Pins};
use crate::block::program::Control;
use crate::gf2::{Row, low_mask};

pub struct RepeatModel {
    chains: usize,
    channels: usize,
    common_channels: usize,
    unique_channels: usize,
    counter: SliceCounter,
    machine: MachineModel,
    /// Whether this load is of a cluster.
    in_cluster: bool,
    /// Scratch, for the two halves of a slice.
    common: Row,
    takes_common: Row,
}

impl RepeatModel {
    pub fn new(design: &Repeat, chains: &Geometry) -> Self {
        Self {
            chains: chains.outputs,
            channels: chains.channels,
            common_channels: design.common_channels(chains),
            unique_channels: design.unique_channels(),
            counter: Repeat::frame(chains).counter(),
            machine: design.unique.model(),
            in_cluster: false,
            common: Row::zero(chains.outputs),
            takes_common: Row::zero(chains.outputs),
        }
    }

    /// The channels with any rotation undone, so that the unique bits are the highest.
    fn unswapped(&self, pins: &Pins) -> u64 {
        if pins.control.extra & SWAP == 0 {
            return pins.channels;
        }
        let by = self.unique_channels;
        (pins.channels >> by | pins.channels << (self.channels - by)) & low_mask(self.channels)
    }
}

fn is_restarting(pins: &Pins) -> bool {
    pins.control.extra & UNIQUE != 0
}

impl StageModel for RepeatModel {
    fn reset(&mut self) {
        self.counter.reset();
        self.machine.state.clear();
        self.in_cluster = false;
    }

    fn steer<'a>(&self, pins: Pins<'a>) -> Pins<'a> {
        let control = Control { reset: pins.control.reset || is_restarting(&pins), ..pins.control };
        Pins { control, channels: self.unswapped(&pins) & low_mask(self.common_channels), ..pins }
    }

    fn step(&mut self, pins: &Pins, action: Action, slice: &Row, heads: &mut Row) -> Action {
        self.counter.pass(slice, heads);
        if self.in_cluster {
            self.common.copy_from(heads);
            self.takes_common.copy_field(slice, self.chains, self.chains);
            self.machine.show(heads);
            heads.copy_where(&self.common, &self.takes_common);
        }
        if is_restarting(pins) && pins.control.update {
            let word = self.unswapped(pins) >> (self.channels - self.unique_channels);
            self.machine.stepper.step(&mut self.machine.state, 0, word.into());
        } else if action == Action::Shift && self.counter.count() == 0 {
            self.in_cluster = slice.get(IN_CLUSTER_FLAG);
        } else if action == Action::Shift {
            self.machine.stepper.step(&mut self.machine.state, 0, 0);
        }
        match self.counter.tick(action) {
            Action::Capture if is_restarting(pins) => Action::Hold,
            action => action,
        }
    }
}
