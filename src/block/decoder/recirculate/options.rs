//! The keys that `recirculate` reads, and what it can do.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::block::decoder::Capabilities;
use crate::block::decoder::selector::{Limits, SelectorOptions};
use crate::block::kind::{KeySet, Kind};

pub const KIND: Kind<Capabilities> = Kind {
    name: "recirculate",
    keys: &[KeySet::of::<SelectorOptions>(), KeySet::of::<Options>()],
    can: Capabilities {
        holds_test_data: false,
        gates_captures: false,
        recirculates: true,
        runs_freely: false,
        always_gains_from_agreement: false,
        needs_netlist: None,
        limits: Some(Limits::of_loads),
        shrink: None,
    },
    explore_from: &["decoder.kind = 'recirculate'"],
    explore_turn: 7,
    examples: &["decoder.kind = 'recirculate'", "decoder.kind = 'recirculate'; decoder.shadow = true"],
};

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
pub struct Options {
    /// Whether a shadow register holds outputs over many cycles. Default: false.
    pub shadow: Option<bool>,
    /// The most patterns before the background starts again from zeros. Default: 16.
    pub refresh: Option<usize>,
}
