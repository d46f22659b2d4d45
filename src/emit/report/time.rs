//! What a test costs a tester, which pays for every pin in every cycle, and what plain scan would on as many pins.

use std::collections::BTreeSet;

use serde::Serialize;

use crate::block::program::Control;
use crate::flow::{Build, PlainTest};
use crate::support::figures::ratio;

/// Plain scan has a scan enable, and a pin at each end of each chain.
const SCAN_ENABLE_PINS: usize = 1;
const PINS_PER_CHAIN: usize = 2;

#[derive(Serialize)]
pub struct TestTime {
    /// The channels, and the control pins that still move after the first load.
    pub pins: usize,
    pub pin_cycles: usize,
    /// The cycles of the baseline over those of this test.
    pub speedup: f64,
    pub baseline: PlainScan,
}

/// Plain scan on as many pins, with its own fewest patterns.
#[derive(Serialize)]
pub struct PlainScan {
    pub pins: usize,
    pub chains: usize,
    pub patterns: usize,
    pub cycles: usize,
    /// Whether the cubes were so many that the patterns were counted on a sample of them.
    pub is_estimate: bool,
}

impl TestTime {
    pub fn new(build: &Build, plain: &PlainTest) -> Self {
        let tester = build.hardware.tester;
        let pins = tester.channels + tester.output_channels + moving_control_pins(build);
        let cycles = build.program.cycles.len();
        let baseline = PlainScan::on(pins, plain);
        Self { pins, pin_cycles: pins * cycles, speedup: ratio(baseline.cycles, cycles), baseline }
    }

    /// The speedup for a person. It is rounded down, so that a loss never reads as 1.
    pub fn times(&self) -> String {
        times(self.speedup)
    }
}

pub fn times(speedup: f64) -> String {
    let ten_thousandths = (1e4 * speedup).round() as usize;
    let whole = ten_thousandths / 10_000;
    let hundredths = ten_thousandths / 100 % 100;
    if whole < 2 { format!("{whole}.{hundredths:02}") } else { format!("{whole}.{}", hundredths / 10) }
}

impl PlainScan {
    fn on(pins: usize, test: &PlainTest) -> Self {
        let pins = pins.max(SCAN_ENABLE_PINS + PINS_PER_CHAIN);
        let chains = (pins - SCAN_ENABLE_PINS) / PINS_PER_CHAIN;
        Self { pins, chains, patterns: test.patterns(), cycles: test.cycles(chains), is_estimate: test.is_estimate() }
    }
}

fn moving_control_pins(build: &Build) -> usize {
    let Build { hardware, program, .. } = build;
    let Some(first) = program.applications.first() else { return 0 };
    let later = program.cycles[first.capture + 1..].chunk_by(|a, b| a.control == b.control);
    let controls: BTreeSet<Control> = later.map(|run| run[0].control).collect();
    let levels: Vec<Vec<u8>> = controls.into_iter().map(|control| hardware.control_levels(control).into()).collect();
    let moves = |&pin: &usize| levels.iter().any(|level| level[pin] != levels[0][pin]);
    (0..hardware.control_pins().len()).filter(moves).count()
}

#[cfg(test)]
mod tests {
    use super::times;

    #[test]
    fn a_speedup_is_never_rounded_up() {
        assert_eq!([0.9996, 1.0, 1.15, 6.99, 20.35].map(times), ["0.99", "1.00", "1.15", "6.9", "20.3"]);
    }
}
