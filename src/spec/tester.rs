//! The `[tester]` table of a spec.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The tester's pins.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TesterSpec {
    /// Input channels, 1 to 64. Default: 2.
    pub channels: Option<usize>,
    /// Output channels, 1 to 64 and no more than the chains. Default: as many as the inputs.
    pub output_channels: Option<usize>,
    /// How the tester says when to shift and capture. `"pins"` has a pin for each signal. With `"in-band"` the block times itself, from headers on the first input channel. `"jtag"` puts such a block behind a TAP, on one channel each way. Default: `"pins"`.
    #[serde(default)]
    pub control: ControlKind,
    /// Pipeline stages on the input channels, 0 to 8. Default: 0.
    #[serde(default)]
    pub input_pipeline: usize,
    /// Pipeline stages on the output channels, 0 to 8. Default: 0.
    #[serde(default)]
    pub output_pipeline: usize,
    /// The period at which the chains shift, in nanoseconds. Default: 100.
    pub shift_ns: Option<f64>,
    /// The design's own clock period, in nanoseconds, at most `shift_ns`. With it, launch and capture are this far apart. Default: they are `shift_ns` apart, and the constraints assume 10.
    pub capture_ns: Option<f64>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum ControlKind {
    #[default]
    Pins,
    InBand,
    Jtag,
}

impl ControlKind {
    /// Whether the block times itself, so that every cycle of the test costs the same whatever it does.
    pub fn is_framed(self) -> bool {
        self != Self::Pins
    }

    /// As the first release had it, which is why `hardware.toml` leaves it out.
    pub fn is_pins(&self) -> bool {
        *self == Self::Pins
    }
}
