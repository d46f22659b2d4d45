//! The keys that `stream` reads, and what it can do.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::block::decompressor::linear::options::MachineOptions;
use crate::block::decompressor::{Capabilities, LoadSize};
use crate::block::kind::{KeySet, Kind};

pub const KIND: Kind<Capabilities> = Kind {
    name: "stream",
    keys: &[KeySet::of::<MachineOptions>(), KeySet::of::<Options>()],
    can: Capabilities {
        is_linear: true,
        is_plain_scan: false,
        takes_any_cube: true,
        leaves_free_bits: false,
        holds_test_data: false,
        runs_freely: true,
        is_self_timed: false,
        serves_cores: false,
        refuses_decoder: None,
        refuses_inversion: None,
        load_size: LoadSize::STRETCHING,
    },
    explore_from: &["decompressor.kind = 'stream'"],
    explore_turn: 1,
    examples: &["decompressor.kind = 'stream'; decompressor.restart_every = 7"],
};

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
pub struct Options {
    /// The patterns between restart points. Default: none, below 100,000 cycles and a million care bits.
    pub restart_every: Option<usize>,
}
