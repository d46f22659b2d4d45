//! The keys that `continuous` reads, and what it can do.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::block::decompressor::linear::options::MachineOptions;
use crate::block::decompressor::{Capabilities, LoadSize};
use crate::block::kind::{KeySet, Kind};

pub const KIND: Kind<Capabilities> = Kind {
    name: "continuous",
    keys: &[KeySet::of::<MachineOptions>(), KeySet::of::<Options>().with_neutral("retain", "none")],
    can: Capabilities {
        is_linear: true,
        is_plain_scan: false,
        takes_any_cube: false,
        leaves_free_bits: true,
        holds_test_data: false,
        runs_freely: false,
        is_self_timed: false,
        serves_cores: false,
        refuses_decoder: None,
        refuses_inversion: None,
        load_size: LoadSize::FIXED,
    },
    explore_from: &[
        "decompressor.kind = 'continuous'",
        "decompressor.kind = 'continuous'; decompressor.retain = 'shadow'",
        "decompressor.kind = 'continuous'; power.fill = 'shift'",
    ],
    explore_turn: 2,
    examples: &[
        "decompressor.kind = 'continuous'",
        "decompressor.kind = 'continuous'; decompressor.retain = 'shadow'; decompressor.generator = 'lfsr'",
        "decompressor.kind = 'continuous'; decompressor.retain = 'fifo'; decompressor.group = 3",
    ],
};

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
pub struct Options {
    /// Where a pattern's last tester bits are kept for the next. Default: `"none"`.
    pub retain: Option<Retain>,
    /// With `retain`, the words of the channels that are kept.
    pub depth: Option<usize>,
    /// With `retain`, the patterns in a group, 2 to 65,536. Nothing is kept between groups.
    pub group: Option<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Retain {
    None,
    Shadow,
    Fifo,
}
