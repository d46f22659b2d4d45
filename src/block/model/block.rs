//! The generated block on plain bits, one clock edge at a time.
//!
//! A cycle follows the data: the input pipeline, the decompressor and any decoder (or bypass), the chains, the
//! compactor, and the output pipeline.

use std::collections::VecDeque;

use super::chains::{Bits, Chains};
use super::response::ResponseModel;
use crate::block::access::TapModel;
use crate::block::compactor::RESPONSE_PINS;
use crate::block::decoder::StageModel;
use crate::block::decompressor::{Action, GATE_ENABLE_BITS, Geometry, Model, Pins, Routing};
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
    /// The same as they reach the block, after the input pipeline.
    pub channels: Data,
    pub action: Action,
    /// The chains' scan-ins.
    pub heads: &'a Row,
    /// The chains that get this edge.
    pub clocked: &'a Row,
    /// The slice that a decoder takes at this edge, if it does.
    pub expanded: Option<&'a Row>,
    /// Of the chains' scan-outs, as the compactor gets them.
    pub known_tails: &'a Row,
    /// The chains in the mask.
    pub mask: &'a Row,
    /// The MISR after the edge.
    pub signature: u64,
    /// The cells after the edge, unless it is a capture.
    pub chains: &'a Chains,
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
    /// Whether the decoder takes `slice` in this cycle.
    is_expanding: bool,
    /// Of the latest cycle.
    pub routing: Routing,
    tap_cells: Vec<Cell>,
    taps: Row,
    /// For each gate in the chains that inverted a bit in the latest shift, the cell that took the bit.
    pub(super) flipped: Vec<Cell>,
    response: ResponseModel<'a>,
    /// The cycles until a pattern's last capture. Before it, the chains do not yet hold the response.
    pub captures_left: usize,
    input_pipeline: VecDeque<Data>,
    output_pipeline: VecDeque<Outputs>,
    /// The chains' scan-ins.
    pub(super) heads: Bits,
    /// Their scan-outs.
    tails: Bits,
    /// The tails, with zeros for the chains that get no clock.
    seen: Bits,
    noise: Random,
    /// The block's own, once a program has reset it.
    tap: Option<TapModel<'a>>,
}

impl<'a> Block<'a> {
    /// `geometries` are the hardware's own: the chains', and the decompressor's.
    pub fn new(hardware: &'a Hardware, [chain_geometry, geometry]: &'a [Geometry; 2]) -> Self {
        let scheme = hardware.decompressor.scheme();
        let tester = hardware.tester;
        let chains = hardware.scan.chains();
        Self {
            hardware,
            chains: Chains::new(&hardware.scan),
            decompressor: scheme.model(geometry),
            decoder: hardware.stage().map(|stage| stage.model(chain_geometry)),
            slice: Row::zero(geometry.outputs),
            tap_cells: scheme.taps(),
            taps: Row::zero(scheme.taps().len()),
            flipped: Vec::new(),
            response: ResponseModel::new(hardware),
            captures_left: 0,
            input_pipeline: vec![Data::default(); tester.input_pipeline].into(),
            output_pipeline: vec![Outputs::default(); tester.output_pipeline].into(),
            heads: Bits::unknown(chains),
            tails: Bits::unknown(chains),
            seen: Bits::unknown(chains),
            is_expanding: false,
            routing: Routing {
                clocked: Row::with_ones(chains, 0..chains),
                recirculated: Row::zero(chains),
                gate_enables: [false; GATE_ENABLE_BITS],
            },
            noise: Random::new("noise", 0),
            tap: None,
        }
    }

    /// Takes one clock edge. The chains shift if they should; a capture is left to the caller, who
    /// knows the response.
    pub fn step<'s>(&'s mut self, cycle: &'s Cycle) -> Step<'s> {
        let Cycle { control, data } = *cycle;
        let driven = self.with_noise(data);
        let channels = delay(&mut self.input_pipeline, Data { value: driven, ..data });
        let (action, outputs) = match control.tms {
            Some(tms) => self.walk(tms, driven & 1 == 1),
            None => self.take_edge(control, channels, driven),
        };
        Step {
            cycle,
            driven,
            channels,
            action,
            heads: &self.heads.values,
            clocked: &self.routing.clocked,
            expanded: self.is_expanding.then_some(&self.slice),
            known_tails: &self.seen.known,
            mask: &self.response.mask,
            signature: self.response.signature.values,
            chains: &self.chains,
            outputs,
        }
    }

    /// An edge for the TAP alone. The core runs until the test instruction is in force, and then holds.
    fn walk(&mut self, tms: bool, tdi: bool) -> (Action, Outputs) {
        let tap = self.tap.as_mut().expect("a program resets the TAP first");
        let action = if tap.is_selected() { Action::Hold } else { Action::Capture };
        let outputs = tap.tdo().map_or(Outputs::default(), |tdo| Outputs { values: tdo.into(), known: 1 });
        tap.pulse(tms, tdi);
        (action, outputs)
    }

    /// An edge that the sequencer and the pipelines take, if there are any.
    fn take_edge(&mut self, control: Control, channels: Data, driven: u64) -> (Action, Outputs) {
        if control == Control::FUNCTIONAL {
            self.tap = self.hardware.tap().map(TapModel::new);
        } else if let Some(tap) = &self.tap {
            assert!(tap.steps_block(), "the lead-in ends in Shift-DR, under the test instruction");
        }
        let (action, outputs) =
            if control.paused { self.pause(control, channels) } else { self.run(control, channels, driven) };
        (action, delay(&mut self.output_pipeline, outputs))
    }

    /// An edge that the block does not get. Its outputs are low, but in functional use a pad may be the design's.
    fn pause(&mut self, control: Control, channels: Data) -> (Action, Outputs) {
        self.is_expanding = false;
        if control == Control::LOAD_MASK {
            self.response.load_mask(channels);
        }
        if control == Control::FUNCTIONAL {
            self.route_plainly();
            return (Action::Capture, Outputs::default());
        }
        (Action::Hold, Outputs { values: 0, known: low_mask(self.hardware.tester.output_channels) })
    }

    fn run(&mut self, control: Control, channels: Data, driven: u64) -> (Action, Outputs) {
        self.chains.read_tails(&mut self.tails);
        let mut action = self.decompress(decompressor_control(control), channels.value);
        if !self.routing.recirculated.is_zero() {
            self.heads.copy_where(&self.tails, &self.routing.recirculated);
        }
        self.seen.copy_or_zero(&self.tails, &self.routing.clocked, &self.chains.all);
        let mut outputs = self.response.step(control.extra, driven, action == Action::Shift, &self.seen);
        if control.bypass {
            action = Action::of(control);
            outputs = self.join(channels);
            self.route_plainly();
        }
        if self.captures_left > 0 {
            self.captures_left -= 1;
            outputs.known = 0;
        }
        if action == Action::Shift {
            self.shift();
        }
        (action, outputs)
    }

    /// An open gate reads its cell before the edge, and acts on what enters another at the edge.
    fn shift(&mut self) {
        self.flipped.clear();
        let mut spoilt = Vec::new();
        for gate in self.hardware.chain_gates().iter().filter(|gate| self.routing.gate_enables[gate.enable]) {
            if self.chains.value(gate.from) {
                self.flipped.push(gate.into);
            }
            if self.chains.known_value(gate.from).is_none() {
                spoilt.push(gate.into);
            }
        }
        self.chains.shift(&self.heads, &self.routing.clocked);
        self.chains.flip(&self.flipped);
        self.chains.forget(&spoilt);
    }

    /// The chains that were clocked in the latest cycle take a response.
    pub fn capture(&mut self, response: impl Iterator<Item = (Cell, bool)>) {
        self.chains.capture(response, &self.routing.clocked);
    }

    /// The input channels, with random bits on those that the hardware should ignore.
    fn with_noise(&mut self, data: Data) -> u64 {
        let ignored = low_mask(self.hardware.tester.channels) & !data.driven();
        if ignored == 0 { data.value } else { data.value | (self.noise.word() & ignored) }
    }

    /// Every chain is clocked, none recirculates, and no gate in them is open.
    fn route_plainly(&mut self) {
        self.routing.clocked.copy_from(&self.chains.all);
        self.routing.recirculated.clear();
        self.routing.gate_enables.fill(false);
    }

    /// Sets the heads and the routing from the decompressor and any decoder, which then take the clock edge.
    fn decompress(&mut self, control: Control, channels: u64) -> Action {
        self.route_plainly();
        for (tap, &cell) in self.tap_cells.iter().enumerate() {
            self.taps.set(tap, self.chains.value(cell));
        }
        self.heads.known.copy_from(&self.chains.all);
        let pins = Pins { control, channels, taps: &self.taps };
        let decompressor = self.decompressor.as_mut();
        let Some(decoder) = &mut self.decoder else {
            return step_decompressor(decompressor, &pins, &mut self.routing, &mut self.heads.values);
        };
        let expansion = step_decompressor(decompressor, &decoder.steer(pins), &mut self.routing, &mut self.slice);
        self.is_expanding = expansion == Action::Shift;

        // As in the decompressor, a reset acts before the edge and overrides it.
        if control.reset {
            decoder.reset();
        }
        decoder.route(expansion, &self.slice, &mut self.routing);
        let action = decoder.step(&pins, expansion, &self.slice, &mut self.heads.values);
        if control.reset {
            decoder.reset();
        }
        action
    }

    /// Bypass: the first chains take the channels, each other follows an earlier one, and the last drive the outputs.
    fn join(&mut self, channels: Data) -> Outputs {
        let chains = self.hardware.scan.chains();
        let lanes = self.hardware.tester.lanes();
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

/// The control pins as the decompressor and the decoder get them. In bypass they stand idle.
fn decompressor_control(control: Control) -> Control {
    if control.bypass {
        Control { reset: control.reset, ..Control::CAPTURE }
    } else {
        Control { extra: control.extra & !RESPONSE_PINS, ..control }
    }
}

/// The reset is asynchronous: it acts before the edge, and overrides it. A decoder's restart looks the same.
fn step_decompressor(model: &mut dyn Model, pins: &Pins, routing: &mut Routing, slice: &mut Row) -> Action {
    if pins.control.reset {
        model.reset();
    }
    model.route(pins.control, routing);
    let action = model.step(pins, slice);
    if pins.control.reset {
        model.reset();
    }
    action
}

/// Takes one clock edge of a pipeline, and gives what stood at its end before.
fn delay<T: Copy>(pipeline: &mut VecDeque<T>, input: T) -> T {
    let Some(output) = pipeline.pop_front() else { return input };
    pipeline.push_back(input);
    output
}
