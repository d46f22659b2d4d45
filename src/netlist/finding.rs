//! The design rules of scan, and what was found to break them.

use serde::{Deserialize, Serialize};

use super::{InstanceId, SourceLine};

/// What scan cannot work with as it stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Rule {
    OtherClock,
    ClockFromLogic,
    FallingEdge,
    ClockGate,
    IdleClockGate,
    ClockAsData,
    ResetFromLogic,
    ResetOfBothLevels,
    SetAndReset,
    ResetAsData,
    Latch,
    BlackBox,
    TriState,
    Undriven,
    Loop,
    HiddenOutput,
}

impl Rule {
    /// What was found, as it follows the name of its subject.
    pub fn violation(self) -> &'static str {
        match self {
            Self::OtherClock => "is a second clock",
            Self::ClockFromLogic => "is a clock that comes from logic",
            Self::FallingEdge => "clocks on its falling edge",
            Self::ClockGate => "gates a clock",
            Self::IdleClockGate => "gates a clock that reaches no flip-flop",
            Self::ClockAsData => "is a clock that is used as data or sent to a pin",
            Self::ResetFromLogic => "is an asynchronous reset that comes from logic",
            Self::ResetOfBothLevels => "resets some flip-flops when high and others when low",
            Self::SetAndReset => "would set flip-flops while they are reset",
            Self::ResetAsData => "is an asynchronous reset that is also used as data",
            Self::Latch => "opens latches",
            Self::BlackBox => "is a memory, a macro or a black box",
            Self::TriState => "is a tri-state net",
            Self::Undriven => "is read, and nothing drives it",
            Self::Loop => "is on a combinational loop",
            Self::HiddenOutput => "is an output that the tester cannot strobe",
        }
    }

    /// What is done about it in test mode.
    pub fn repair(self) -> &'static str {
        match self {
            Self::OtherClock => "replaced by the test clock, with lockup latches between the domains",
            Self::ClockFromLogic => "observed, and replaced by the test clock, with lockup latches between the domains",
            Self::FallingEdge => "inverted",
            Self::ClockGate => "kept, and opened while shifting",
            Self::ClockAsData | Self::ResetAsData => "what reads it as data gets a known value instead",
            Self::ResetFromLogic => "observed, and driven from a reset pin",
            Self::ResetOfBothLevels => "the fewer of them follow the reset pin's level",
            Self::SetAndReset => "held off",
            Self::Latch => "observed, and the latches are transparent; test points tell apart those with the same data",
            Self::BlackBox | Self::IdleClockGate => "kept, with its outputs bounded and its inputs observed",
            Self::TriState => "its drivers are off and their inputs observed, and its readers are bounded",
            Self::Undriven => "read as 0",
            Self::Loop => "cut by a scan cell that observes one side and controls the other",
            Self::HiddenOutput => "observed by a test point",
        }
    }
}

/// One place that breaks a rule, and its repair.
#[derive(Debug, Clone)]
pub struct Finding {
    pub rule: Rule,
    /// The user's name for the net or the instance.
    pub subject: String,
    pub source: Option<SourceLine>,
    /// The design's instances that it concerns.
    pub concerns: Vec<InstanceId>,
    /// The cells that the repair added.
    pub added: Vec<InstanceId>,
}
