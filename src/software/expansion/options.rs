//! The keys that `expansion` reads.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::block::kind::{KeySet, Kind};

pub const KIND: Kind<()> = Kind {
    name: "expansion",
    keys: &[KeySet::of::<Options>()],
    can: (),
    explore_from: &[],
    explore_turn: 2,
    examples: &["decompressor.kind = 'expansion'"],
};

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
pub struct Options {
    /// The words that are XORed for each word of the test, 2 to 16. Default: 6.
    pub xors: Option<usize>,
    /// The bytes of memory that a partition must fit, 64 to 8,192. Default: 512.
    pub memory: Option<usize>,
}
