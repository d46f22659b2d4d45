//! The keys that `mask` reads, and what it can do.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::block::decoder::Capabilities;
use crate::block::kind::{KeySet, Kind};

pub const KIND: Kind<Capabilities> = Kind {
    name: "mask",
    keys: &[KeySet::of::<Options>()],
    can: Capabilities {
        holds_test_data: false,
        gates_captures: false,
        recirculates: false,
        runs_freely: true,
        always_gains_from_agreement: false,
        needs_netlist: None,
        limits: None,
        shrink: None,
    },
    explore_from: &["decoder.kind = 'mask'"],
    explore_turn: 5,
    examples: &["decoder.kind = 'mask'"],
};

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
pub struct Options {
    /// The flip-flops of the decoder's own generator.
    pub size: Option<usize>,
}
