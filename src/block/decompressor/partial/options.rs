//! The keys that `partial` reads, and what it can do.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::block::decompressor::linear::options::MachineOptions;
use crate::block::decompressor::{Capabilities, LoadSize};
use crate::block::kind::{KeySet, Kind};

pub const KIND: Kind<Capabilities> = Kind {
    name: "partial",
    keys: &[KeySet::of::<MachineOptions>(), KeySet::of::<Options>()],
    can: Capabilities {
        is_linear: true,
        is_plain_scan: false,
        takes_any_cube: false,
        leaves_free_bits: false,
        holds_test_data: false,
        runs_freely: true,
        is_self_timed: false,
        serves_cores: false,
        refuses_decoder: None,
        refuses_inversion: None,
        load_size: LoadSize::STRETCHING,
    },
    explore_from: &["decompressor.kind = 'partial'"],
    explore_turn: 4,
    examples: &["decompressor.kind = 'partial'; decompressor.loading = 'before'"],
};

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
pub struct Options {
    /// The shifts in a scan window.
    pub window: Option<usize>,
    /// Whether a window's bits arrive before its shifts or during them. Default: `"during"`.
    pub loading: Option<Loading>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Loading {
    Before,
    During,
}
