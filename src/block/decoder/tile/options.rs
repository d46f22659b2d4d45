//! The keys that `tile` reads, and what it can do.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::block::decoder::Capabilities;
use crate::block::kind::{KeySet, Kind};

pub const KIND: Kind<Capabilities> = Kind {
    name: "tile",
    keys: &[KeySet::of::<Options>()],
    can: Capabilities {
        holds_test_data: false,
        gates_captures: false,
        recirculates: false,
        runs_freely: true,
        always_gains_from_agreement: true,
        needs_netlist: None,
        limits: None,
        shrink: None,
    },
    explore_from: &["decoder.kind = 'tile'; scan.invert = true"],
    explore_turn: 2,
    examples: &["decoder.kind = 'tile'"],
};

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
pub struct Options {
    /// The cells of a chain that one control bit can set to zero, 1 to 1,024.
    pub length: Option<usize>,
}
