//! The golden model of `continuous.v`.

use super::Continuous;
use super::retain::Retention;
use crate::block::decompressor::demand::Geometry;
use crate::block::decompressor::linear::machine::MachineModel;
use crate::block::decompressor::scheme::{Action, Model, Pins, Slice};
use crate::gf2::Row;

pub struct ContinuousModel {
    machine: MachineModel,
    retention: Option<Retention>,
    channels: usize,
    /// The last words of the channels, the newest lowest.
    kept: Row,
    kept_bits: usize,
    /// The last cycle was no capture. Only the first of several captures ends a pattern.
    loading: bool,
    /// The pattern's place in its group.
    pattern: usize,
}

impl ContinuousModel {
    pub fn new(design: &Continuous, geometry: &Geometry) -> Self {
        let retention = design.retention;
        let channels = geometry.channels;
        let kept_bits = retention.map_or(0, |retention| retention.depth * channels);
        Self {
            machine: design.machine.model(),
            retention,
            channels,
            kept: Row::zero(kept_bits),
            kept_bits,
            loading: false,
            pattern: 0,
        }
    }

    fn end_pattern(&mut self) {
        self.machine.state.clear();
        let Some(retention) = self.retention else { return };
        self.pattern = (self.pattern + 1) % retention.group;
        if self.pattern == 0 {
            self.kept.clear();
        }
        if !retention.is_fifo() {
            self.machine.state ^= &self.kept;
        }
    }
}

impl Model for ContinuousModel {
    fn reset(&mut self) {
        self.machine.state.clear();
        self.kept.clear();
        self.loading = false;
        self.pattern = 0;
    }

    fn step(&mut self, pins: &Pins, slice: &mut Slice) -> Action {
        self.machine.show(slice);
        let action = Action::of(pins.control);
        let oldest = self.kept.field(self.kept_bits.saturating_sub(self.channels), self.channels);
        self.machine.run(pins.control, u128::from(oldest) << self.channels | u128::from(pins.channels));
        if pins.control.update {
            self.kept.shift_in(self.kept_bits, self.channels, pins.channels);
        }
        let captures = action == Action::Capture;
        if captures && self.loading {
            self.end_pattern();
        }
        self.loading = !captures;
        action
    }
}
