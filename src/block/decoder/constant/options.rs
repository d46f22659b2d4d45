//! The keys that `constant` reads, and what it can do.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::block::decoder::Capabilities;
use crate::block::decoder::selector::{Limits, SelectorOptions};
use crate::block::kind::{KeySet, Kind};

pub const KIND: Kind<Capabilities> = Kind {
    name: "constant",
    keys: &[KeySet::of::<SelectorOptions>(), KeySet::of::<Options>()],
    can: Capabilities {
        holds_test_data: false,
        gates_captures: false,
        recirculates: false,
        runs_freely: false,
        always_gains_from_agreement: false,
        needs_netlist: None,
        limits: Some(Limits::of_loads),
        shrink: None,
    },
    explore_from: &["decoder.kind = 'constant'; scan.invert = true"],
    explore_turn: 6,
    examples: &["decoder.kind = 'constant'"],
};

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
pub struct Options {
    /// Whether a shadow register holds outputs over many cycles. Default: true.
    pub shadow: Option<bool>,
}
