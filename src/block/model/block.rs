//! The generated block on plain bits: pipelines, decompressor, bypass and compactor.

use std::collections::VecDeque;

use super::chains::{Bits, Chains};
use super::response::ResponseModel;
use crate::block::compactor::SETUP;
use crate::block::decoder::{Routing, StageModel};
use crate::block::decompressor::{Action, Geometry, Model, Pins};
use crate::block::hardware::Hardware;
use crate::block::program::{Control, Cycle, Data};
use crate::block::scan::Cell;
use crate::gf2::{Row, low_mask};
use crate::support::random::Random;

/// One cycle, as it stands just before the clock edge.
pub struct Step<'a> {
    pub cycle: &'a Cycle,
    /// The input channels as driven, with noise on those that the tester does not store.
    pub driven: u64,
    pub action: Action,
    pub heads: &'a Row,
    /// The slice that a decoder takes at this edge, if it does.
    pub expanded: Option<&'a Row>,
    /// Of the chains' scan-outs, as the compactor gets them.
    pub known_tails: &'a Row,
    pub outputs: Outputs,
}

/// The output channels, a bit each.
#[derive(Debug, Clone, Copy, Default)]
pub struct Outputs {
    pub values: u64,
    pub known: u64,
}

pub struct Block<'a> {
    hardware: &'a Hardware,
    pub chains: Chains,
    decompressor: Box<dyn Model + 'a>,
    decoder: Option<Box<dyn StageModel + 'a>>,
    /// The decompressor's outputs, if a decoder takes them.
    slice: Row,
    is_expanding: bool,
    /// Of the latest cycle.
    pub routing: Routing,
    tap_cells: Vec<Cell>,
    taps: Row,
    response: ResponseModel<'a>,
    /// The cycles until a pattern's last capture. Before it, the chains do not yet hold the response.
    pub captures_left: usize,
    input_pipeline: VecDeque<Data>,
    output_pipeline: VecDeque<Outputs>,
    pub(super) heads: Bits,
    tails: Bits,
    /// The tails, with zeros for the chains that get no clock.
    seen: Bits,
    noise: Random,
}

impl<'a> Block<'a> {
    /// `geometries` are the hardware's own: the chains', and the decompressor's.
    pub fn new(hardware: &'a Hardware, [chain_geometry, geometry]: &'a [Geometry; 2]) -> Self {
        let (scheme, tester, chains) = (hardware.decompressor.scheme(), hardware.tester, hardware.scan.chains());
        Self {
            hardware,
            chains: Chains::new(&hardware.scan),
            decompressor: scheme.model(geometry),
            decoder: hardware.stage().map(|stage| stage.model(chain_geometry)),
            slice: Row::zero(geometry.outputs),
            tap_cells: scheme.taps(),
            taps: Row::zero(scheme.taps().len()),
            response: ResponseModel::new(hardware),
            captures_left: 0,
            input_pipeline: vec![Data::default(); tester.input_pipeline].into(),
            output_pipeline: vec![Outputs::default(); tester.output_pipeline].into(),
            heads: Bits::unknown(chains),
            tails: Bits::unknown(chains),
            seen: Bits::unknown(chains),
            is_expanding: false,
            routing: Routing { clocked: Row::with_ones(chains, 0..chains), recirculated: Row::zero(chains) },
            noise: Random::new("noise", 0),
        }
    }

    /// Takes one clock edge. The chains shift if they should; a capture is left to the caller, who
    /// knows the response.
    pub fn step<'s>(&'s mut self, cycle: &'s Cycle) -> Step<'s> {
        let Cycle { control, data } = *cycle;
        let ignored = low_mask(self.hardware.tester.channels) & !data.driven();
        let driven = if ignored == 0 { data.value } else { data.value | self.noise.word() & ignored };
        let channels = delay(&mut self.input_pipeline, Data { value: driven, ..data });
        self.chains.read_tails(&mut self.tails);

        let mut action = self.decompress(
            if control.bypass {
                Control { reset: control.reset, ..Control::CAPTURE }
            } else {
                Control { extra: control.extra & (SETUP - 1), ..control }
            },
            channels.value,
        );
        self.heads.copy_where(&self.tails, &self.routing.recirculated);
        self.seen.values.clear();
        self.seen.known.copy_from(&self.chains.all);
        self.seen.copy_where(&self.tails, &self.routing.clocked);
        let mut outputs = self.response.step(control.extra, driven, action == Action::Shift, &self.seen);
        if control.bypass {
            (action, outputs) = (Action::of(control), self.join(channels));
            self.route_plainly();
        }
        if self.captures_left > 0 {
            (self.captures_left, outputs.known) = (self.captures_left - 1, 0);
        }
        if action == Action::Shift {
            self.chains.shift(&self.heads, &self.routing.clocked);
        }
        Step {
            cycle,
            driven,
            action,
            heads: &self.heads.values,
            expanded: self.is_expanding.then_some(&self.slice),
            known_tails: &self.seen.known,
            outputs: delay(&mut self.output_pipeline, outputs),
        }
    }

    /// The chains that were clocked in the latest cycle take a response.
    pub fn capture(&mut self, response: impl Iterator<Item = (Cell, bool)>) {
        self.chains.capture(response, &self.routing.clocked);
    }

    fn route_plainly(&mut self) {
        self.routing.clocked.copy_from(&self.chains.all);
        self.routing.recirculated.clear();
    }

    fn decompress(&mut self, control: Control, channels: u64) -> Action {
        self.route_plainly();
        for (tap, &cell) in self.tap_cells.iter().enumerate() {
            self.taps.set(tap, self.chains.value(cell));
        }
        self.heads.known.copy_from(&self.chains.all);
        let pins = Pins { control, channels, taps: &self.taps };
        let mut expand = |pins: Pins, slice: &mut Row| {
            under_reset(
                &mut self.decompressor,
                pins.control,
                |model| model.reset(),
                |model| {
                    model.gate(pins.control, &mut self.routing.clocked);
                    model.step(&pins, slice)
                },
            )
        };
        let Some(decoder) = &mut self.decoder else { return expand(pins, &mut self.heads.values) };
        let action = expand(decoder.steer(pins), &mut self.slice);
        self.is_expanding = action == Action::Shift;
        under_reset(
            decoder,
            control,
            |model| model.reset(),
            |model| {
                model.route(action, &self.slice, &mut self.routing);
                model.step(&pins, action, &self.slice, &mut self.heads.values)
            },
        )
    }

    /// Bypass: the first chains take the channels, each other follows an earlier one, and the last drive the outputs.
    fn join(&mut self, channels: Data) -> Outputs {
        let (chains, lanes) = (self.hardware.scan.chains(), self.hardware.tester.lanes());
        self.heads.copy_from(&self.tails);
        self.heads.values.shift_in(chains, lanes, channels.value);
        self.heads.known.shift_in(chains, lanes, channels.driven());
        let idle = low_mask(self.hardware.tester.output_channels) & !low_mask(lanes);
        Outputs {
            values: self.tails.values.field(chains - lanes, lanes),
            known: self.tails.known.field(chains - lanes, lanes) | idle,
        }
    }
}

/// The reset is asynchronous: it acts before the edge, and overrides it.
fn under_reset<M>(
    model: &mut M,
    control: Control,
    reset: impl Fn(&mut M),
    step: impl FnOnce(&mut M) -> Action,
) -> Action {
    if control.reset {
        reset(model);
    }
    let action = step(model);
    if control.reset {
        reset(model);
    }
    action
}

fn delay<T: Copy>(pipeline: &mut VecDeque<T>, input: T) -> T {
    let Some(output) = pipeline.pop_front() else { return input };
    pipeline.push_back(input);
    output
}
