//! What the tester does at the design's own pins, if those have no wrapper cells.
//!
//! The inputs take a pattern's levels as its load begins, and keep them through all its captures. The outputs are
//! strobed in the capture cycle, before the clock.

use crate::block::decompressor::Action;
use crate::netlist::{DesignPin, TestAccess};
use crate::patterns::Pattern;

pub struct DesignPins<'a> {
    patterns: &'a [Pattern],
    pub inputs: &'a [DesignPin],
    /// Empty in a test at speed, which cannot rely on them.
    pub outputs: &'a [DesignPin],
    /// The pattern whose levels the inputs have, and the one that is applied next.
    driven: usize,
    next: usize,
}

impl<'a> DesignPins<'a> {
    pub fn new(access: &'a TestAccess, patterns: &'a [Pattern]) -> Self {
        let is_strobed = patterns.iter().any(|pattern| !pattern.strobes.is_empty());
        let outputs = if is_strobed { &access.strobed[..] } else { &[] };
        Self { patterns, inputs: &access.driven, outputs, driven: 0, next: 0 }
    }

    /// The levels and the expected values that the tester stores.
    pub fn stored_bits(&self) -> usize {
        self.patterns.iter().map(|pattern| pattern.pins.len() + pattern.strobes.len()).sum()
    }

    /// Adds one cycle's symbols. `applied` is the pattern that it applies, if it does.
    pub fn record(&mut self, action: Action, applied: Option<usize>, driven: &mut Vec<u8>, expected: &mut Vec<u8>) {
        let digit = |level: bool| b'0' + u8::from(level);
        let first_output = expected.len();
        expected.resize(first_output + self.outputs.len(), b'X');
        if let Some(pattern) = applied {
            self.driven = pattern;
            self.next = pattern + 1;
            for strobe in self.patterns[pattern].strobes.iter() {
                expected[first_output + strobe.column()] = digit(strobe.value());
            }
        } else if action == Action::Shift && self.next < self.patterns.len() {
            self.driven = self.next;
        }
        match self.patterns.get(self.driven) {
            Some(pattern) => driven.extend(pattern.pins.iter().copied().map(digit)),
            None => driven.extend(self.inputs.iter().map(|_| digit(false))),
        }
    }
}
