//! The keys that `dictionary` reads, and what it can do.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::block::decompressor::{Capabilities, LoadSize};
use crate::block::kind::{KeySet, Kind};

pub const KIND: Kind<Capabilities> = Kind {
    name: "dictionary",
    keys: &[KeySet::of::<Options>()],
    can: Capabilities {
        is_linear: false,
        is_plain_scan: false,
        takes_any_cube: false,
        leaves_free_bits: true,
        holds_test_data: true,
        runs_freely: false,
        is_self_timed: false,
        serves_cores: false,
        refuses_decoder: Some("it is not linear, and could not give a decoder its control bits"),
        refuses_inversion: Some("a dictionary holds any values, so inverting cells gains it nothing"),
        load_size: LoadSize::STRETCHING,
    },
    explore_from: &["decompressor.kind = 'dictionary'", "decompressor.kind = 'dictionary'; scan.chains = 1"],
    explore_turn: 7,
    examples: &["decompressor.kind = 'dictionary'"],
};

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
pub struct Options {
    /// The shifts in a segment.
    pub segment: Option<usize>,
    /// The most bits in a segment's code, 1 to 10. Default: 10.
    pub code_bits: Option<usize>,
    /// A pattern with no more than this percentage of don't-cares adds nothing to the dictionary.
    pub boundary: Option<usize>,
}
