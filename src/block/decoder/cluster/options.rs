//! The keys that `cluster` reads, and what it can do.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::block::decoder::Capabilities;
use crate::block::kind::{KeySet, Kind};

pub const KIND: Kind<Capabilities> = Kind {
    name: "cluster",
    keys: &[KeySet::of::<Options>()],
    can: Capabilities {
        holds_test_data: true,
        gates_captures: false,
        recirculates: false,
        runs_freely: false,
        always_gains_from_agreement: false,
        needs_netlist: None,
        limits: None,
        shrink: None,
    },
    explore_from: &["decoder.kind = 'cluster'"],
    explore_turn: 3,
    examples: &["decoder.kind = 'cluster'"],
};

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
pub struct Options {
    /// The flip-flops of the decoder's own generator.
    pub size: Option<usize>,
    /// The most cells in which a generator's cubes conflict, 1 to 8. Default: 3.
    pub conflicts: Option<usize>,
}
