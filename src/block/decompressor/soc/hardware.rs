//! The mode controller and the cores' generators, as a golden model and as Verilog.

use askama::Template;

use super::{COARSE, Mode, Soc, Span, UNFED};
use crate::block::decompressor::demand::Geometry;
use crate::block::decompressor::linear::machine::MachineModel;
use crate::block::decompressor::scheme::{Action, Model, Pins, Slice};
use crate::block::program::Control;
use crate::gf2::{Row, bit_length, low_mask};
use crate::support::verilog::{Module, binary_literal, shifted_in};

#[derive(Clone, Copy, PartialEq)]
enum State {
    Mode,
    Length,
    Run,
    Capture,
}

pub struct SocModel<'a> {
    soc: &'a Soc,
    channels: usize,
    spans: Vec<Span>,
    /// Each core's generator, and its outputs.
    generators: Vec<(MachineModel, Row)>,
    state: State,
    /// The cycles of this state that follow this one.
    left: usize,
    word: Row,
    /// The sets still to load, this phase's first.
    sets: Vec<Vec<bool>>,
    captured: Vec<bool>,
}

impl<'a> SocModel<'a> {
    pub fn new(soc: &'a Soc, geometry: &Geometry) -> Self {
        let mut model = Self {
            soc,
            channels: geometry.channels,
            spans: soc.spans(geometry),
            generators: soc.cores.iter().map(|core| (core.machine.model(), Row::zero(core.chains))).collect(),
            state: State::Mode,
            left: 0,
            word: Row::zero(word_bits(soc)),
            sets: Vec::new(),
            captured: Vec::new(),
        };
        model.reset();
        model
    }

    fn enter(&mut self, state: State) {
        let bits = if state == State::Mode { self.soc.mode_bits() } else { self.soc.length_bits };
        (self.state, self.left) = (state, bits.div_ceil(self.channels) - 1);
    }

    fn is_clocked(&self, control: Control, core: usize) -> bool {
        match (control.update, control.scan_en, self.state) {
            (false, true, _) => true,
            (false, false, _) => self.captured[core],
            (true, true, State::Run) => self.sets[0][core] && self.left < self.spans[core].slices,
            (true, true, State::Capture) => self.sets[0][core],
            _ => false,
        }
    }

    fn advance(&mut self, channels: u64) {
        let (soc, count, has_next) = (self.soc, self.spans.len(), self.sets[1].contains(&true));
        self.word.shift_in(word_bits(soc), self.channels, channels);
        for (core, (generator, _)) in self.generators.iter_mut().enumerate() {
            match self.state {
                State::Run if self.sets[0][core] || self.sets[1][core] => {
                    generator.stepper.step(&mut generator.state, 0, if self.left < UNFED { 0 } else { channels.into() })
                }
                State::Capture if self.sets[0][core] => generator.state.clear(),
                _ => {}
            }
        }
        match self.state {
            State::Capture => {
                self.captured = self.sets.remove(0);
                self.sets.push(vec![false; count]);
                self.enter(if has_next { State::Length } else { State::Mode });
            }
            _ if self.left > 0 => self.left -= 1,
            State::Mode => {
                let listed = |modes: &Vec<Mode>| {
                    soc.sets(modes.get(self.word.field(0, soc.mode_bits()) as usize).unwrap_or(&Mode::new()))
                };
                let sets = soc.modes.as_ref().map_or_else(|| self.word.clone(), listed);
                (0..soc.overlap * count).for_each(|bit| self.sets[bit / count][bit % count] = sets.get(bit));
                self.enter(State::Length);
            }
            State::Length => {
                let sent = self.word.field(0, soc.length_bits);
                let left =
                    if has_next { (sent << COARSE | low_mask(COARSE)) & low_mask(soc.length_bits) } else { sent };
                (self.state, self.left) = (State::Run, left as usize);
            }
            State::Run => self.state = State::Capture,
        }
    }
}

impl Model for SocModel<'_> {
    fn reset(&mut self) {
        self.generators.iter_mut().for_each(|(generator, _)| generator.state.clear());
        self.word.clear();
        self.captured = vec![false; self.spans.len()];
        self.sets = vec![self.captured.clone(); self.soc.overlap + 1];
        self.enter(State::Mode);
    }

    fn gate(&self, control: Control, clocked: &mut Row) {
        clocked.clear();
        for span in (0..self.spans.len()).filter(|&core| self.is_clocked(control, core)).map(|core| self.spans[core]) {
            (0..span.chains)
                .step_by(64)
                .for_each(|at| clocked.xor_field(span.first + at, low_mask((span.chains - at).min(64))));
        }
    }

    fn step(&mut self, pins: &Pins, slice: &mut Slice) -> Action {
        slice.clear();
        for ((generator, outputs), span) in self.generators.iter_mut().zip(&self.spans) {
            generator.show(outputs);
            outputs.words().iter().zip((span.first..).step_by(64)).for_each(|(&word, at)| slice.xor_field(at, word));
        }
        if !(pins.control.update && pins.control.scan_en) {
            return Action::of(pins.control);
        }
        let action = match self.state {
            State::Capture => Action::Capture,
            _ if (0..self.spans.len()).any(|core| self.is_clocked(pins.control, core)) => Action::Shift,
            _ => Action::Hold,
        };
        self.advance(pins.channels);
        action
    }
}

fn word_bits(soc: &Soc) -> usize {
    soc.mode_bits().max(soc.length_bits)
}

#[derive(Template)]
#[template(path = "rtl/soc.v", escape = "none")]
struct Bus<'a> {
    top: &'a str,
    geometry: &'a Geometry,
    spans: &'a [Span],
}

#[derive(Template)]
#[template(path = "rtl/soc_core.v", escape = "none")]
struct CoreTemplate<'a> {
    prefix: &'a str,
    channels: usize,
    size: usize,
    chains: usize,
}

#[derive(Template)]
#[template(path = "rtl/soc_controller.v", escape = "none")]
struct Controller<'a> {
    top: &'a str,
    soc: &'a Soc,
    spans: &'a [Span],
    channels: usize,
    word_bits: usize,
    word_next: String,
    count_bits: usize,
    table: Option<Vec<String>>,
}

impl Controller<'_> {
    fn count(&self, cycles: impl std::borrow::Borrow<usize>) -> String {
        format!("{}'d{}", self.count_bits, cycles.borrow())
    }

    /// The count with which a field of the header starts.
    fn field(&self, bits: impl std::borrow::Borrow<usize>) -> String {
        self.count(bits.borrow().div_ceil(self.channels) - 1)
    }
}

pub fn verilog(soc: &Soc, top: &str, geometry: &Geometry) -> Vec<Module> {
    let (spans, channels) = (&soc.spans(geometry)[..], geometry.channels);
    let literal = |mode: &Mode| {
        let sets = soc.sets(mode);
        binary_literal(
            &(0..soc.overlap * spans.len()).map(|bit| if sets.get(bit) { '1' } else { '0' }).collect::<String>(),
        )
    };
    let controller = Controller {
        top,
        soc,
        spans,
        channels,
        word_bits: word_bits(soc),
        word_next: shifted_in("word_q", word_bits(soc), "channel_i", channels),
        count_bits: soc.length_bits.max(bit_length(soc.mode_bits())),
        table: soc.modes.as_ref().map(|modes| modes.iter().map(literal).collect()),
    };
    let mut modules = vec![
        Module::new(top, "decompressor", &Bus { top, geometry, spans }),
        Module::new(top, "controller", &controller),
    ];
    for (number, core) in soc.cores.iter().enumerate() {
        let prefix = &format!("{top}_core{number}");
        modules.push(Module::new(
            prefix,
            "generator",
            &CoreTemplate { prefix, channels, size: core.machine.size(), chains: core.chains },
        ));
        modules.extend(core.machine.parts(prefix));
    }
    modules
}
