//! A frame: what the sequencer does for one load, and the header that tells it so.

use super::Sequencer;
use crate::block::program::Control;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Frame {
    pub bypass: bool,
    /// As many as the sequencer has.
    pub steps: Vec<Step>,
    /// After the steps. Only a frame that captures can repeat.
    pub captures: usize,
}

/// Cycles that all have one operation. With neither signal set, they load the mask.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Step {
    pub update: bool,
    pub scan_en: bool,
    /// In cycles, or [`WHOLE_LOAD`].
    pub length: usize,
}

/// A step of this length lasts until the chains have taken a whole load, however long they wait between shifts.
pub const WHOLE_LOAD: usize = 0;

impl Step {
    /// It fills a place that the frame does not need, and is one paused cycle.
    pub const EMPTY: Self = Self { update: false, scan_en: false, length: 0 };

    pub fn new(control: Control, length: usize) -> Self {
        Self { update: control.update && !control.paused, scan_en: control.scan_en, length }
    }
}

impl Frame {
    /// In the order in which the bits are sent. Each number goes highest bit first.
    pub fn header(&self, sequencer: &Sequencer, restarts: bool) -> Vec<bool> {
        let mut bits = vec![restarts];
        if sequencer.bypass_shifts.is_some() {
            bits.push(self.bypass);
        }
        push_number(&mut bits, self.captures, sequencer.capture_bits);
        for step in &self.steps {
            bits.extend([step.update, step.scan_en]);
            push_number(&mut bits, step.length, sequencer.length_bits);
        }
        bits
    }
}

fn push_number(bits: &mut Vec<bool>, number: usize, width: usize) {
    bits.extend((0..width).rev().map(|bit| number >> bit & 1 == 1));
}
