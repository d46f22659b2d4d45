//! Values for the design's inputs that a pattern leaves open, which a simulator would otherwise take for unknowns.
//!
//! They depend only on the test and on a pattern's place in it, and filling twice changes nothing.

use std::collections::HashSet;

use super::test_set::{is_pulse, resting_level};
use super::{Frame, Pattern, TestSet};
use crate::support::random::Random;

/// What one input is given where it is open.
#[derive(Clone, Copy)]
enum Rule {
    /// The design may be driving it.
    Open,
    /// It is a reset, a mode pin or a clock.
    Level(u8),
    /// Its value in the pattern's other capture cycles, or else a random one.
    Free,
}

pub struct PinFill {
    rules: Vec<Rule>,
}

impl PinFill {
    pub fn new(set: &TestSet) -> Self {
        let scan_outs = set.scan_pins.chains.iter().flat_map(|chain| &chain.scan_out);
        let outputs: HashSet<&String> = set.outputs.iter().chain(scan_outs).collect();
        let mut rules = Vec::new();
        for (pin, input) in set.inputs.iter().enumerate() {
            let mut values = set.tests.iter().flat_map(|test| &test.frames).map(|frame| frame.inputs[pin]);
            let rule = if outputs.contains(&input.name) {
                Rule::Open
            } else {
                let telling = input.during_shift.or_else(|| values.find(|&value| is_pulse(value)));
                telling.map_or(Rule::Free, |value| Rule::Level(resting_level(value)))
            };
            rules.push(rule);
        }
        Self { rules }
    }

    /// The capture cycles of the pattern that is applied in this place.
    pub fn frames(&self, set: &TestSet, pattern: &Pattern, place: usize) -> Vec<Frame> {
        let mut frames: Vec<Frame> = (0..pattern.captures).map(|capture| pattern.frame(set, capture)).collect();
        let mut random = Random::new("input fill", place);
        for (pin, &rule) in self.rules.iter().enumerate() {
            let drawn = b'0' + u8::from(random.bit());
            let fill = match rule {
                Rule::Open => continue,
                Rule::Level(level) => level,
                Rule::Free => frames.iter().map(|frame| frame.inputs[pin]).find(u8::is_ascii_digit).unwrap_or(drawn),
            };
            for frame in &mut frames {
                if frame.inputs[pin] == b'X' {
                    frame.inputs[pin] = fill;
                }
            }
        }
        frames
    }
}
