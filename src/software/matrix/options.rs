//! The keys that `matrix` reads.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::block::kind::{KeySet, Kind};

pub const KIND: Kind<()> = Kind {
    name: "matrix",
    keys: &[KeySet::of::<Options>()],
    can: (),
    explore_from: &[],
    explore_turn: 1,
    examples: &["decompressor.kind = 'matrix'"],
};

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
pub struct Options {
    /// The sides of its matrices, 1 to 3 of them, each 2 to 32.
    pub sizes: Option<Vec<usize>>,
    /// The patterns that are decomposed together, 1 to 32. More than one are reordered, and need a buffer.
    pub vectors: Option<usize>,
    /// The bits that the tester sends in a cycle of the processor. The report then has the buffer that this needs.
    pub tester_rate: Option<f64>,
}
