//! The golden model of the mode controller and the cores' generators.

use super::{COARSE, Soc, Span, UNFED};
use crate::block::decompressor::demand::Geometry;
use crate::block::decompressor::linear::machine::MachineModel;
use crate::block::decompressor::scheme::{Action, Model, Pins, Routing, Slice};
use crate::block::program::Control;
use crate::gf2::{Row, low_mask};

/// As `soc_controller.v` names them.
#[derive(Clone, Copy, PartialEq)]
enum State {
    Mode,
    Length,
    Run,
    Capture,
}

struct CoreModel {
    span: Span,
    machine: MachineModel,
    /// Room for the outputs of its phase shifter.
    outputs: Row,
}

pub struct SocModel<'a> {
    soc: &'a Soc,
    channels: usize,
    cores: Vec<CoreModel>,
    state: State,
    /// The cycles of this state that follow this one.
    left: usize,
    /// The latest bits of the channels, in which a mode or a length arrives.
    word: Row,
    /// The sets still to load, this phase's first, and then an empty one.
    sets: Vec<Vec<bool>>,
    /// The cores that captured last.
    captured: Vec<bool>,
}

impl<'a> SocModel<'a> {
    pub fn new(soc: &'a Soc, geometry: &Geometry) -> Self {
        let mut cores = Vec::new();
        for (core, span) in soc.cores.iter().zip(soc.spans(geometry)) {
            cores.push(CoreModel { span, machine: core.machine.model(), outputs: Row::zero(core.chains) });
        }
        let mut model = Self {
            soc,
            channels: geometry.channels,
            cores,
            state: State::Mode,
            left: 0,
            word: Row::zero(soc.word_bits()),
            sets: Vec::new(),
            captured: Vec::new(),
        };
        model.reset();
        model
    }

    /// Starts to read a mode or a length.
    fn expect_field(&mut self, state: State) {
        let bits = if state == State::Mode { self.soc.mode_bits() } else { self.soc.length_bits };
        self.state = state;
        self.left = bits.div_ceil(self.channels) - 1;
    }

    fn has_next_phase(&self) -> bool {
        self.sets[1].contains(&true)
    }

    fn is_clocked(&self, control: Control, core: usize) -> bool {
        match (control.update, control.scan_en, self.state) {
            (false, true, _) => true,
            (false, false, _) => self.captured[core],
            (true, true, State::Run) => self.sets[0][core] && self.left < self.cores[core].span.slices,
            (true, true, State::Capture) => self.sets[0][core],
            _ => false,
        }
    }

    fn step_generators(&mut self, channels: u64) {
        let bus = if self.left < UNFED { 0 } else { channels.into() };
        for (core, CoreModel { machine, .. }) in self.cores.iter_mut().enumerate() {
            match self.state {
                State::Run if self.sets[0][core] || self.sets[1][core] => {
                    machine.stepper.step(&mut machine.state, 0, bus)
                }
                State::Capture if self.sets[0][core] => machine.state.clear(),
                _ => {}
            }
        }
    }

    fn step_controller(&mut self, channels: u64) {
        self.word.shift_in(self.soc.word_bits(), self.channels, channels);
        match self.state {
            State::Capture => self.end_phase(),
            _ if self.left > 0 => self.left -= 1,
            State::Mode => self.take_mode(),
            State::Length => self.take_length(),
            State::Run => self.state = State::Capture,
        }
    }

    fn end_phase(&mut self) {
        self.expect_field(if self.has_next_phase() { State::Length } else { State::Mode });
        self.captured = self.sets.remove(0);
        self.sets.push(vec![false; self.cores.len()]);
    }

    /// A number past the end of the table names no core.
    fn take_mode(&mut self) {
        let sets = match &self.soc.modes {
            None => self.word.clone(),
            Some(table) => {
                let number = self.word.field(0, self.soc.mode_bits()) as usize;
                self.soc.sets(table.get(number).unwrap_or(&Vec::new()))
            }
        };
        let cores = self.cores.len();
        for bit in 0..self.soc.set_bits() {
            self.sets[bit / cores][bit % cores] = sets.get(bit);
        }
        self.expect_field(State::Length);
    }

    fn take_length(&mut self) {
        let mut left = self.word.field(0, self.soc.length_bits);
        if self.has_next_phase() {
            left = (left << COARSE | low_mask(COARSE)) & low_mask(self.soc.length_bits);
        }
        self.state = State::Run;
        self.left = left as usize;
    }
}

impl Model for SocModel<'_> {
    fn reset(&mut self) {
        for core in &mut self.cores {
            core.machine.state.clear();
        }
        self.word.clear();
        self.captured = vec![false; self.cores.len()];
        self.sets = vec![self.captured.clone(); self.soc.overlap + 1];
        self.expect_field(State::Mode);
    }

    fn route(&self, control: Control, routing: &mut Routing) {
        routing.clocked.clear();
        for (core, CoreModel { span, .. }) in self.cores.iter().enumerate() {
            if self.is_clocked(control, core) {
                for chain in (0..span.chains).step_by(64) {
                    routing.clocked.xor_field(span.first + chain, low_mask((span.chains - chain).min(64)));
                }
            }
        }
    }

    fn step(&mut self, pins: &Pins, slice: &mut Slice) -> Action {
        slice.clear();
        for core in &mut self.cores {
            core.machine.show(&mut core.outputs);
            for (place, &word) in core.outputs.words().iter().enumerate() {
                slice.xor_field(core.span.first + 64 * place, word);
            }
        }
        if !(pins.control.update && pins.control.scan_en) {
            return Action::of(pins.control);
        }
        let action = if self.state == State::Capture {
            Action::Capture
        } else if (0..self.cores.len()).any(|core| self.is_clocked(pins.control, core)) {
            Action::Shift
        } else {
            Action::Hold
        };
        self.step_generators(pins.channels);
        self.step_controller(pins.channels);
        action
    }
}
