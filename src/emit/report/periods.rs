//! The tester's clock, and whether the patterns that launch a transition can see a slow gate.

use std::fmt;

use serde::Serialize;

use crate::flow::Build;
use crate::support::figures::grouped;

#[derive(Serialize)]
pub struct Periods {
    pub shift_ns: f64,
    pub capture_ns: f64,
    /// The patterns whose launch and capture are `capture_ns` apart.
    pub at_speed_patterns: usize,
}

fn launching_patterns(build: &Build) -> usize {
    build.patterns.iter().filter(|pattern| pattern.captures > 1).count()
}

impl Periods {
    /// None unless a period was given.
    pub fn of(build: &Build) -> Option<Self> {
        let tester = build.hardware.tester;
        let timing = tester.timing();
        tester.has_periods().then(|| Self {
            shift_ns: timing.shift.nanoseconds(),
            capture_ns: timing.capture.nanoseconds(),
            at_speed_patterns: if timing.is_at_speed { launching_patterns(build) } else { 0 },
        })
    }
}

impl fmt::Display for Periods {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "shifts every {} ns", self.shift_ns)?;
        if self.at_speed_patterns == 0 {
            return write!(f, "; no pattern is at speed");
        }
        let patterns = grouped(self.at_speed_patterns);
        write!(f, "; {patterns} patterns capture {} ns after their launch, which the C player cannot", self.capture_ns)
    }
}

/// A warning, if the test launches transitions but gives them a whole shift period.
pub fn slow_launches(build: &Build) -> Option<String> {
    let tester = build.hardware.tester;
    let timing = tester.timing();
    if timing.is_at_speed || launching_patterns(build) == 0 {
        return None;
    }
    let cure = if build.hardware.jtag.is_some() {
        "JTAG cannot test at speed by itself, but `control = \"in-band\"` can"
    } else {
        "`capture_ns` under [tester], or `encode --capture-ns`, puts them at speed"
    };
    Some(format!(
        "launch and capture are {} ns apart, so the test cannot see a gate that is only slow; {cure}",
        timing.shift
    ))
}
