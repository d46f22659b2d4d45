//! The vector-repeat decoder as a golden model and as Verilog.

use askama::Template;

use super::{Repeat, SWAP, UNIQUE};
use crate::block::decoder::frame::{Counter, Frame};
use crate::block::decoder::stage::{Stage, StageModel};
use crate::block::decompressor::linear::machine::MachineModel;
use crate::block::decompressor::{Action, Geometry, Pins};
use crate::block::program::Control;
use crate::gf2::{Row, low_mask};
use crate::support::verilog::Module;

pub struct RepeatModel {
    chains: usize,
    channels: usize,
    common_channels: usize,
    unique_channels: usize,
    counter: Counter,
    machine: MachineModel,
    enabled: bool,
    common: Row,
    control: Row,
}

impl RepeatModel {
    pub fn new(design: &Repeat, chains: &Geometry) -> Self {
        let row = Row::zero(chains.outputs);
        Self {
            chains: chains.outputs,
            channels: chains.channels,
            common_channels: design.geometry(chains).channels,
            unique_channels: design.unique_channels(),
            counter: Repeat::frame(chains).counter(),
            machine: design.unique.model(),
            enabled: false,
            common: row.clone(),
            control: row,
        }
    }

    fn unswapped(&self, pins: &Pins) -> u64 {
        let (bits, by) = (pins.channels, self.unique_channels);
        if pins.control.extra & SWAP == 0 {
            bits
        } else {
            (bits >> by | bits << (self.channels - by)) & low_mask(self.channels)
        }
    }
}

impl StageModel for RepeatModel {
    fn reset(&mut self) {
        self.machine.state.clear();
        (self.counter.count, self.enabled) = (0, false);
    }

    fn steer<'a>(&self, pins: Pins<'a>) -> Pins<'a> {
        let control = Control { reset: pins.control.reset || pins.control.extra & UNIQUE != 0, ..pins.control };
        Pins { control, channels: self.unswapped(&pins) & low_mask(self.common_channels), ..pins }
    }

    fn step(&mut self, pins: &Pins, action: Action, slice: &Row, heads: &mut Row) -> Action {
        self.counter.pass(slice, heads);
        if self.enabled {
            self.common.copy_from(heads);
            self.control.copy_field(slice, self.chains, self.chains);
            self.machine.show(heads);
            heads.copy_where(&self.common, &self.control);
        }
        let is_restarting = pins.control.extra & UNIQUE != 0;
        if is_restarting && pins.control.update {
            let word = self.unswapped(pins) >> (self.channels - self.unique_channels);
            self.machine.stepper.step(&mut self.machine.state, 0, word.into());
        } else if action == Action::Shift && self.counter.count == 0 {
            self.enabled = slice.get(0);
        } else if action == Action::Shift {
            self.machine.stepper.step(&mut self.machine.state, 0, 0);
        }
        match self.counter.tick(action) {
            Action::Capture if is_restarting => Action::Hold,
            action => action,
        }
    }
}

#[derive(Template)]
#[template(path = "rtl/repeat.v", escape = "none")]
struct RepeatTemplate<'a> {
    top: &'a str,
    frame: Frame,
    size: usize,
    channels: usize,
    common_channels: usize,
    unique_channels: usize,
    balance: bool,
}

pub fn verilog(design: &Repeat, top: &str, chains: &Geometry) -> Vec<Module> {
    let template = RepeatTemplate {
        top,
        frame: Repeat::frame(chains),
        size: design.unique.size(),
        channels: chains.channels,
        common_channels: design.geometry(chains).channels,
        unique_channels: design.unique_channels(),
        balance: design.balance,
    };
    let mut modules = design.unique.parts(&format!("{top}_second"));
    modules.push(Module::new(top, "decoder", &template));
    modules
}
