//! The continuous-flow decompressor as a golden model and as Verilog.

use askama::Template;

use super::retain::Retention;
use crate::block::decompressor::demand::Geometry;
use crate::block::decompressor::linear::machine::{Machine, MachineModel};
use crate::block::decompressor::scheme::{Action, Model, Pins, Slice};
use crate::gf2::Row;
use crate::support::verilog::{Module, shifted_in};

pub struct ContinuousModel {
    machine: MachineModel,
    retention: Option<Retention>,
    channels: usize,
    kept: Row,
    kept_bits: usize,
    loading: bool,
    pattern: usize,
}

impl ContinuousModel {
    pub fn new(machine: &Machine, retention: Option<Retention>, geometry: &Geometry) -> Self {
        let channels = geometry.channels;
        let kept_bits = retention.map_or(0, |retention| retention.depth * channels);
        Self {
            machine: machine.model(),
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
        (self.loading, self.pattern) = (false, 0);
    }

    fn step(&mut self, pins: &Pins, slice: &mut Slice) -> Action {
        self.machine.show(slice);
        let action = Action::of(pins.control);
        let oldest = self.kept.field(self.kept_bits.saturating_sub(self.channels), self.channels);
        self.machine.run(pins.control, u128::from(oldest) << self.channels | u128::from(pins.channels));
        if pins.control.update {
            self.kept.shift_in(self.kept_bits, self.channels, pins.channels);
        }
        if std::mem::replace(&mut self.loading, action != Action::Capture) && action == Action::Capture {
            self.end_pattern();
        }
        action
    }
}

#[derive(Template)]
#[template(path = "rtl/continuous.v", escape = "none")]
struct ContinuousTemplate<'a> {
    top: &'a str,
    geometry: &'a Geometry,
    size: usize,
    retention: Option<Retention>,
    kept_next: String,
    injected: String,
    injectors: usize,
    /// The state in which a pattern starts, if that is not zero.
    restart: Option<String>,
}

pub fn verilog(machine: &Machine, retention: Option<Retention>, top: &str, geometry: &Geometry) -> Vec<Module> {
    let (size, channels) = (machine.size(), geometry.channels);
    let kept = retention.map_or(channels, |retention| retention.depth * channels);
    let fifo = retention.map(|retention| retention.is_fifo());
    let template = ContinuousTemplate {
        top,
        geometry,
        size,
        retention,
        kept_next: shifted_in("kept_q", kept, "channel_i", channels),
        injected: match fifo {
            Some(true) => format!("{{kept_q[{}:{}], channel_i}}", kept - 1, kept - channels),
            _ => "channel_i".into(),
        },
        injectors: machine.generator.injectors.len(),
        restart: (fifo == Some(false))
            .then(|| if kept == size { "kept_q".into() } else { format!("{{{}'d0, kept_q}}", size - kept) }),
    };
    machine.verilog(top, &template)
}
