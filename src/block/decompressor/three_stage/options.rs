//! The key that `three-stage` reads, and what it can do. Its LFSRs follow from the chains.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::block::decompressor::{Capabilities, LoadSize};
use crate::block::kind::{KeySet, Kind};

pub const KIND: Kind<Capabilities> = Kind {
    name: "three-stage",
    keys: &[KeySet::of::<Options>()],
    can: Capabilities {
        is_linear: true,
        is_plain_scan: false,
        takes_any_cube: true,
        leaves_free_bits: true,
        holds_test_data: false,
        runs_freely: false,
        is_self_timed: true,
        serves_cores: false,
        refuses_decoder: Some("its LFSRs are the chains themselves, so nothing can stand between the two"),
        refuses_inversion: None,
        load_size: LoadSize::STRETCHING,
    },
    explore_from: &["decompressor.kind = 'three-stage'"],
    explore_turn: 5,
    examples: &[
        "decompressor.kind = 'three-stage'",
        "decompressor.kind = 'three-stage'; decompressor.gates = 'chains'",
    ],
};

#[derive(Deserialize, JsonSchema)]
pub struct Options {
    /// Where the gates of the LFSRs are: in the `"block"`, to which cells are wired back, or in the `"chains"` themselves. Default: `"block"`.
    pub gates: Option<Gates>,
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Gates {
    Block,
    Chains,
}
