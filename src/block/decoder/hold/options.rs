//! The keys that `hold` reads, and what it can do.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::block::decoder::Capabilities;
use crate::block::kind::{KeySet, Kind};

pub const KIND: Kind<Capabilities> = Kind {
    name: "hold",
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
    explore_from: &["decoder.kind = 'hold'; scan.invert = true"],
    explore_turn: 4,
    examples: &["decoder.kind = 'hold'"],
};

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
pub struct Options {
    /// The blocks of each chain, each with a hold flag.
    pub blocks: Option<usize>,
}
