//! The keys that `repeat` reads, and what it can do.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::block::decoder::Capabilities;
use crate::block::kind::{KeySet, Kind};

pub const KIND: Kind<Capabilities> = Kind {
    name: "repeat",
    keys: &[KeySet::of::<Options>()],
    can: Capabilities {
        holds_test_data: false,
        gates_captures: false,
        recirculates: false,
        runs_freely: false,
        always_gains_from_agreement: false,
        needs_netlist: None,
        limits: None,
        shrink: None,
    },
    explore_from: &["decoder.kind = 'repeat'"],
    explore_turn: 2,
    examples: &[
        "decoder.kind = 'repeat'",
        "decoder.kind = 'repeat'; decoder.pins = 'all'; decoder.recompact = true",
        "decoder.kind = 'repeat'; decoder.pins = 'group'; decoder.balance = true; decoder.max_repeats = 3",
    ],
};

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
pub struct Options {
    /// The flip-flops of the decoder's own generator.
    pub size: Option<usize>,
    /// Whether the tester can repeat a group of pins, or only all of them. Default: `"group"`, with two channels or more.
    pub pins: Option<RepeatPins>,
    /// With a group, the channels that do not repeat. Default: a quarter of them.
    pub unique_channels: Option<usize>,
    /// A cap on the tester's repeat instructions.
    pub max_repeats: Option<usize>,
    /// With `merge`, whether a pattern that suits no cluster may be taken apart again. Default: false.
    pub recompact: Option<bool>,
    /// With a group, whether later clusters swap their pins, to even out a tester's memory for each pin. Default: false.
    pub balance: Option<bool>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum RepeatPins {
    Group,
    All,
}
