//! A test as a tester sees it: the chip's own pins, cycle by cycle.
//!
//! In each cycle the inputs change while the clock is low, the outputs are strobed, and the clock pulses.

use crate::spec::{Pace, Time, Timing};

/// Pins are named as [`super::Port::bit_name`] has them.
#[derive(Debug, Clone, Default)]
pub struct PinTest {
    pub clock: String,
    /// The inputs that keep one level throughout, such as the test mode.
    pub held: Vec<(String, bool)>,
    /// The other inputs that the test depends on.
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    /// In the order of their cycles.
    pub labels: Vec<Label>,
    pub timing: Timing,
    /// The cycles that launch at speed, in order. The cycle after each is its capture.
    pub launches: Vec<usize>,
    /// For each cycle, `0` or `1` for each input, and then `0`, `1` or `X` for each output.
    symbols: Vec<u8>,
}

/// Marks where a part of the test begins, such as `chain test` or `pattern 3`.
#[derive(Debug, Clone)]
pub struct Label {
    pub cycle: usize,
    /// Letters, digits and spaces. No other label has it.
    pub name: String,
}

/// One cycle of a [`PinTest`].
#[derive(Debug, Clone, Copy)]
pub struct PinCycle<'a> {
    /// `0` or `1` for each input.
    pub driven: &'a [u8],
    /// `0`, `1` or `X` for each output.
    pub expected: &'a [u8],
}

impl PinTest {
    pub fn new(clock: String, held: Vec<(String, bool)>, inputs: Vec<String>, outputs: Vec<String>) -> Self {
        Self { clock, held, inputs, outputs, ..Self::default() }
    }

    pub fn push(&mut self, cycle: PinCycle) {
        assert_eq!(cycle.driven.len(), self.inputs.len());
        assert_eq!(cycle.expected.len(), self.outputs.len());
        self.symbols.extend(cycle.driven);
        self.symbols.extend(cycle.expected);
    }

    /// Names the part of the test that begins with the next cycle.
    pub fn label(&mut self, name: String) {
        let cycle = self.cycles().len();
        self.labels.push(Label { cycle, name });
    }

    /// How long a tester takes for it.
    pub fn duration(&self) -> Time {
        let mut picoseconds = 0;
        for waveform in self.timing.waveforms() {
            let cycles = (0..self.cycles().len()).filter(|&cycle| self.pace(cycle) == waveform.pace).count();
            picoseconds += cycles as u64 * waveform.period.picoseconds;
        }
        Time { picoseconds }
    }

    pub fn pace(&self, cycle: usize) -> Pace {
        let launches = |cycle: usize| self.launches.binary_search(&cycle).is_ok();
        if launches(cycle) {
            Pace::Launch
        } else if cycle.checked_sub(1).is_some_and(launches) {
            Pace::Capture
        } else {
            Pace::Slow
        }
    }

    pub fn cycles(&self) -> impl ExactSizeIterator<Item = PinCycle<'_>> {
        self.symbols.chunks(self.inputs.len() + self.outputs.len()).map(|symbols| {
            let (driven, expected) = symbols.split_at(self.inputs.len());
            PinCycle { driven, expected }
        })
    }
}
