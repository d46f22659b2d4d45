//! The golden model of `sequencer.v`. It knows only the pins, and so checks that they tell the block what to do.

use std::collections::VecDeque;

use super::{OPERATION_BITS, Sequencer};
use crate::block::decompressor::Action;
use crate::block::model::Step;
use crate::block::program::Control;
use crate::support::error::{Error, Result};

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Header,
    Step(usize),
    Capture,
}

pub struct SequencerModel<'a> {
    sequencer: &'a Sequencer,
    state: State,
    cycle: usize,
}

struct State {
    phase: Phase,
    /// The cycle of the phase, or the shift of a whole load, counted from 1.
    count: usize,
    /// The bits of the frame, the earliest first.
    frame: VecDeque<bool>,
    is_block_reset: bool,
}

impl<'a> SequencerModel<'a> {
    pub fn new(sequencer: &'a Sequencer) -> Self {
        Self { sequencer, state: State::reset(sequencer.frame_bits()), cycle: 0 }
    }

    /// What the block is to do at the next clock edge.
    pub fn operation(&self) -> Control {
        self.state.operation(self.sequencer)
    }

    /// Takes the clock edge that the block has just taken. Fails if the sequencer would have given it another
    /// operation than the program says.
    pub fn follow(&mut self, step: &Step) -> Result<()> {
        let sequencer = self.sequencer;
        let cycle = self.cycle;
        self.cycle += 1;
        if step.cycle.control == Control::FUNCTIONAL || step.cycle.control.tms.is_some() {
            self.state = State::reset(sequencer.frame_bits());
            return Ok(());
        }
        let reads_channel = !matches!(self.state.phase, Phase::Step(_));
        let is_sure = !reads_channel || step.channels.stored & 1 == 1;
        if !is_sure || self.state.operation(sequencer) != step.cycle.control {
            let cause = format!("the golden model's sequencer does not follow the test in cycle {cycle}");
            let cure = "this is a bug in scanpress: please report it, with the spec and the cubes";
            return Err(Error::failed_check(cause, cure));
        }
        self.state.advance(sequencer, step.channels.value & 1 == 1, step.action == Action::Shift);
        Ok(())
    }
}

impl State {
    fn reset(frame_bits: usize) -> Self {
        Self { phase: Phase::Header, count: 1, frame: vec![false; frame_bits].into(), is_block_reset: true }
    }

    fn number(&self, first: usize, width: usize) -> usize {
        self.frame.range(first..first + width).fold(0, |number, &bit| 2 * number + usize::from(bit))
    }

    fn bypass(&self, sequencer: &Sequencer) -> bool {
        sequencer.bypass_shifts.is_some() && self.frame[0]
    }

    fn captures(&self, sequencer: &Sequencer) -> usize {
        self.number(usize::from(sequencer.bypass_shifts.is_some()), sequencer.capture_bits)
    }

    /// Where a step begins in the frame.
    fn step_at(&self, sequencer: &Sequencer, step: usize) -> usize {
        self.frame.len() - (sequencer.steps - step) * sequencer.step_bits()
    }

    fn length(&self, sequencer: &Sequencer, step: usize) -> usize {
        self.number(self.step_at(sequencer, step) + OPERATION_BITS, sequencer.length_bits)
    }

    fn operation(&self, sequencer: &Sequencer) -> Control {
        let bypass = self.bypass(sequencer);
        match self.phase {
            Phase::Header if self.is_block_reset => Control::RESET,
            Phase::Header => Control::PAUSE,
            Phase::Capture => Control { bypass, ..Control::CAPTURE },
            Phase::Step(step) => {
                let at = self.step_at(sequencer, step);
                match (self.frame[at], self.frame[at + 1]) {
                    (false, false) if self.length(sequencer, step) == 0 => Control::PAUSE,
                    (false, false) => Control::LOAD_MASK,
                    (update, scan_en) => Control { update, scan_en, bypass, ..Control::CAPTURE },
                }
            }
        }
    }

    fn advance(&mut self, sequencer: &Sequencer, channel: bool, shifts: bool) {
        let operation = self.operation(sequencer);
        let limit = match self.phase {
            Phase::Header => sequencer.header_bits(),
            Phase::Capture => self.captures(sequencer),
            Phase::Step(step) => match self.length(sequencer, step) {
                0 if !operation.scan_en => 1,
                0 if !shifts => return,
                0 if operation.bypass => sequencer.bypass_shifts.unwrap_or(0),
                0 => sequencer.load_shifts,
                length => length,
            },
        };
        let is_last = self.count == limit;
        if self.phase == Phase::Header {
            self.frame.pop_front();
            self.frame.push_back(channel);
            self.is_block_reset = if self.count == 1 { channel } else { self.is_block_reset && !is_last };
        }
        self.count += 1;
        if is_last {
            self.count = 1;
            self.phase = self.next_phase(sequencer, channel);
        }
    }

    fn next_phase(&self, sequencer: &Sequencer, channel: bool) -> Phase {
        match self.phase {
            Phase::Step(step) if step + 1 < sequencer.steps => Phase::Step(step + 1),
            Phase::Step(_) if self.captures(sequencer) > 0 => Phase::Capture,
            Phase::Step(_) => Phase::Header,
            Phase::Capture if channel => Phase::Header,
            Phase::Header | Phase::Capture => Phase::Step(0),
        }
    }
}
