//! The keys that `reseed` reads, and what it can do.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::block::decompressor::linear::options::MachineOptions;
use crate::block::decompressor::{Capabilities, LoadSize};
use crate::block::kind::{KeySet, Kind};

pub const KIND: Kind<Capabilities> = Kind {
    name: "reseed",
    keys: &[KeySet::of::<MachineOptions>(), KeySet::of::<Options>()],
    can: Capabilities {
        is_linear: true,
        is_plain_scan: false,
        takes_any_cube: false,
        leaves_free_bits: true,
        holds_test_data: false,
        runs_freely: true,
        is_self_timed: false,
        serves_cores: false,
        refuses_decoder: None,
        refuses_inversion: None,
        load_size: LoadSize::FIXED,
    },
    explore_from: &["decompressor.kind = 'reseed'", "decompressor.kind = 'reseed'; decompressor.polynomials = 16"],
    explore_turn: 3,
    examples: &[
        "decompressor.kind = 'reseed'",
        "decompressor.kind = 'reseed'; decompressor.shadow = true; decompressor.polynomials = 4",
    ],
};

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
pub struct Options {
    /// The polynomials that a seed chooses among, 1, 2, 4, 8 or 16. Default: 1.
    pub polynomials: Option<usize>,
    /// Whether a shadow register loads the next seed while the chains shift. Default: false.
    pub shadow: Option<bool>,
}
