//! The tester's cycles, which the STIL, the testbenches and the constraints share.
//!
//! Every cycle is slow. At speed, the launch has its pulse at the end of its cycle and the capture at the start of
//! the next, so the scan enable has most of a slow period to settle on either side of the pair.
//!
//! ```text
//!          |    shift     |    launch    |   capture    |    shift     |
//! clock    _______/‾‾‾‾‾\_____________/‾\_/‾\__________________/‾‾‾‾‾\_
//! ```

use std::fmt;
use std::ops::{Add, Sub};

use super::ControlKind;
use crate::support::error::{Result, require};

const DEFAULT_SHIFT: Time = Time::of_nanoseconds(100.0);
const DEFAULT_CAPTURE: Time = Time::of_nanoseconds(10.0);
/// Times are kept in whole picoseconds, and a tenth of this still parts two edges well.
const LEAST_PERIOD_NS: f64 = 0.1;
/// A clock of 1 kHz.
const MOST_PERIOD_NS: f64 = 1e6;
const PICOSECONDS_PER_NS: f64 = 1000.0;

/// It is shown in nanoseconds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time {
    pub picoseconds: u64,
}

impl Time {
    const fn of_nanoseconds(nanoseconds: f64) -> Self {
        Self { picoseconds: (nanoseconds * PICOSECONDS_PER_NS + 0.5) as u64 }
    }

    pub fn nanoseconds(self) -> f64 {
        self.picoseconds as f64 / PICOSECONDS_PER_NS
    }

    /// Always with a decimal point, without which Tcl would divide whole numbers.
    pub fn real(self) -> String {
        format!("{:?}", self.nanoseconds())
    }

    fn tenths(self, count: u64) -> Self {
        Self { picoseconds: self.picoseconds * count / 10 }
    }
}

impl Add for Time {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { picoseconds: self.picoseconds + other.picoseconds }
    }
}

impl Sub for Time {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { picoseconds: self.picoseconds - other.picoseconds }
    }
}

impl fmt::Display for Time {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.nanoseconds().fmt(formatter)
    }
}

/// Which waveforms a cycle has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pace {
    Slow,
    Launch,
    /// The cycle after a launch.
    Capture,
}

impl Pace {
    pub const ALL: [Self; 3] = [Self::Slow, Self::Launch, Self::Capture];

    /// That of its waveform table.
    pub fn name(self) -> &'static str {
        match self {
            Self::Slow => "scan",
            Self::Launch => "launch",
            Self::Capture => "capture",
        }
    }
}

/// One cycle. The inputs change as it begins, the outputs are strobed, and then the clock pulses.
#[derive(Debug, Clone, Copy)]
pub struct Waveform {
    pub pace: Pace,
    pub strobe: Time,
    pub rise: Time,
    pub fall: Time,
    pub period: Time,
}

impl Waveform {
    /// The waits before the strobe, the rise, the fall and the end of the cycle.
    pub fn waits(&self) -> [Time; 4] {
        [self.strobe, self.rise - self.strobe, self.fall - self.rise, self.period - self.fall]
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Timing {
    /// The period at which the chains shift, and at which a stuck-at test captures.
    pub shift: Time,
    /// That of functional use, and at speed the time from launch to capture.
    pub capture: Time,
    /// If not, a launch and its capture are slow cycles like any other.
    pub is_at_speed: bool,
}

impl Default for Timing {
    fn default() -> Self {
        Self::new(None, None)
    }
}

impl Timing {
    /// The periods must have passed [`Self::check`].
    pub fn new(shift_ns: Option<f64>, capture_ns: Option<f64>) -> Self {
        let shift = shift_ns.map_or(DEFAULT_SHIFT, Time::of_nanoseconds);
        let capture = capture_ns.map_or(DEFAULT_CAPTURE.min(shift), Time::of_nanoseconds);
        Self { shift, capture, is_at_speed: capture_ns.is_some() }
    }

    /// An adapter's TCK has one speed, so a test through a TAP is never at speed.
    pub fn under(self, control: ControlKind) -> Self {
        Self { is_at_speed: self.is_at_speed && control != ControlKind::Jtag, ..self }
    }

    pub fn check(shift_ns: Option<f64>, capture_ns: Option<f64>) -> Result<()> {
        for (key, period) in [("tester.shift_ns", shift_ns), ("tester.capture_ns", capture_ns)] {
            let Some(period) = period else { continue };
            require!(
                (LEAST_PERIOD_NS..=MOST_PERIOD_NS).contains(&period),
                key,
                "a period cannot be {period} ns",
                "use {LEAST_PERIOD_NS} to {MOST_PERIOD_NS}"
            );
        }
        let Self { shift, capture, .. } = Self::new(shift_ns, capture_ns);
        require!(
            capture <= shift,
            "tester.capture_ns",
            "the logic needs {capture} ns, but has only the shift period of {shift} ns to settle after a load",
            "set `shift_ns` to {capture} or more"
        );
        Ok(())
    }

    /// The strobe comes as late as it can before the pulse, and the pulse ends before the inputs change again.
    pub fn slow(&self) -> Waveform {
        let period = self.shift;
        Waveform { pace: Pace::Slow, strobe: period.tenths(4), rise: period.tenths(5), fall: period.tenths(9), period }
    }

    /// Its edge never comes earlier than that of a slow cycle, so the cycle is longer if the two periods are close.
    fn launch(&self) -> Waveform {
        let slow = self.slow();
        let after_rise = self.capture - self.fast_capture().rise;
        let rise = slow.rise.max(slow.period - after_rise);
        Waveform { pace: Pace::Launch, rise, fall: rise + self.pulse(), period: rise + after_rise, ..slow }
    }

    /// The cycle begins while the clock is low between the two pulses.
    pub fn fast_capture(&self) -> Waveform {
        let rise = self.capture.tenths(4);
        let strobe = self.capture.tenths(3);
        Waveform { pace: Pace::Capture, strobe, rise, fall: rise + self.pulse(), period: self.shift }
    }

    /// At speed the clock is high and low for half a period each, as in functional use. A clock gate's latch
    /// thus opens between the pulses for as long as it was designed to.
    fn pulse(&self) -> Time {
        self.capture.tenths(5)
    }

    /// All that a test may use, the slow one first.
    pub fn waveforms(&self) -> Vec<Waveform> {
        if self.is_at_speed { vec![self.slow(), self.launch(), self.fast_capture()] } else { vec![self.slow()] }
    }

    /// The pace of one of a pattern's capture cycles, counted from 0. The last two are the launch and the capture.
    pub fn pace(&self, cycle: usize, captures: usize) -> Pace {
        match captures.saturating_sub(cycle) {
            2 if self.is_at_speed => Pace::Launch,
            1 if self.is_at_speed && cycle > 0 => Pace::Capture,
            _ => Pace::Slow,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn launch_and_capture_are_one_period_apart_with_a_slow_one_on_either_side() {
        for (shift, capture) in [(100.0, 10.0), (20.0, 20.0), (12.5, 0.333), (0.1, 0.1), (1e6, 0.1), (7.0, 6.001)] {
            let timing = Timing::new(Some(shift), Some(capture));
            let [slow, launch, fast] = timing.waveforms()[..] else { panic!("a test at speed has three waveforms") };
            let between = |first: Waveform, second: Waveform| first.period - first.rise + second.rise;
            assert_eq!(between(launch, fast).nanoseconds(), capture);
            assert!(between(slow, launch) >= timing.shift);
            assert!(between(fast, slow) >= timing.shift);
            for waveform in [slow, launch, fast] {
                assert!(waveform.waits().iter().all(|wait| wait.picoseconds > 0), "{waveform:?}");
            }
        }
    }

    #[test]
    fn only_the_last_two_of_several_captures_are_at_speed() {
        let timing = Timing::new(None, Some(5.0));
        let paces = |captures| [0, 1, 2, 3].map(|cycle| timing.pace(cycle, captures));
        assert_eq!(paces(1), [Pace::Slow; 4]);
        assert_eq!(paces(3), [Pace::Slow, Pace::Launch, Pace::Capture, Pace::Slow]);
        assert_eq!(Timing::default().pace(0, 2), Pace::Slow);
    }
}
