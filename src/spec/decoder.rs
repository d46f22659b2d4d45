//! The `[decoder]` table of a spec.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::support::error::Result;

/// An optional stage between a linear decompressor and the chains. A key that the kind does not read is an error.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DecoderSpec {
    /// The scheme.
    pub kind: DecoderKind,
    /// `repeat`, `mask` and `cluster`: the flip-flops of the decoder's own generator.
    pub size: Option<usize>,
    /// `rectangular`: whether to use the two-bit secondary encoding.
    pub secondary: Option<bool>,
    /// `rectangular`: the chains that one bit of the mask stands for.
    pub chains_per_bit: Option<usize>,
    /// `rectangular`: the bits of a rectangle's width, 1 to 8.
    pub width_bits: Option<usize>,
    /// `rectangular`, primary encoding: a narrower rectangle has no mask, and passes the data.
    pub min_width: Option<usize>,
    /// `rectangular`: the words of the control RAM, 1 to 65,536.
    pub depth: Option<usize>,
    /// `rectangular`: whether the RAM is loaded at the start of the test or for each cluster. Default: `"cluster"`.
    pub load: Option<RamLoad>,
    /// `rectangular`: whether the RAM is registers in the block or yours, behind a port. Default: `"registers"`.
    pub ram: Option<RamPlace>,
    /// `repeat`: whether the tester can repeat a group of pins, or only all of them. Default: `"group"`, with two channels or more.
    pub pins: Option<RepeatPins>,
    /// `repeat` with a group: the channels that do not repeat. Default: a quarter of them.
    pub unique_channels: Option<usize>,
    /// `repeat`: a cap on the tester's repeat instructions.
    pub max_repeats: Option<usize>,
    /// `repeat` with `merge`: whether a pattern that suits no cluster may be taken apart again. Default: false.
    pub recompact: Option<bool>,
    /// `repeat` with a group: whether later clusters swap their pins, to even out a tester's memory for each pin. Default: false.
    pub balance: Option<bool>,
    /// `hold`: the blocks of each chain, each with a hold flag.
    pub blocks: Option<usize>,
    /// `cluster`: the most cells in which a generator's cubes conflict, 1 to 8. Default: 3.
    pub conflicts: Option<usize>,
    /// `constant`, `recirculate` and `clock-gate`: the bits of the control register, up to one for each chain.
    pub register: Option<usize>,
    /// With `register`: the sums of its bits that must all be zero to select a chain, 1 to 3.
    pub bias: Option<usize>,
    /// `constant` and `recirculate`: whether a shadow register holds outputs over many cycles. Default: true for `constant`.
    pub shadow: Option<bool>,
    /// `constant`, `recirculate` and `clock-gate`: cubes are generated or merged with care bits in at most this many chains. Default: a quarter of them.
    pub load_limit: Option<usize>,
    /// `recirculate`: the most patterns before the background starts again from zeros. Default: 16.
    pub refresh: Option<usize>,
    /// `clock-gate`: likewise, the most chains that must capture. Default: half of `load_limit`.
    pub unload_limit: Option<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum DecoderKind {
    Rectangular,
    Repeat,
    Hold,
    Mask,
    Cluster,
    Constant,
    Recirculate,
    ClockGate,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum RamLoad {
    Start,
    Cluster,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum RamPlace {
    Registers,
    Port,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum RepeatPins {
    Group,
    All,
}

impl fmt::Display for DecoderKind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.serialize(f)
    }
}

impl DecoderSpec {
    /// Refuses any key that is set but not among those that the kind reads.
    pub fn check_keys(&self, read: &[&str]) -> Result<()> {
        super::check_keys("decoder", self.kind, self, read)
    }
}
