//! The keys that `clock-gate` reads, and what it can do.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::block::decoder::selector::{Limits, SelectorOptions};
use crate::block::decoder::{Capabilities, Refusal};
use crate::block::kind::{KeySet, Kind};
use crate::spec::SchemeSpec;
use crate::support::error::Result;

pub const KIND: Kind<Capabilities> = Kind {
    name: "clock-gate",
    keys: &[KeySet::of::<SelectorOptions>(), KeySet::of::<Options>()],
    can: Capabilities {
        holds_test_data: false,
        gates_captures: true,
        recirculates: false,
        runs_freely: false,
        always_gains_from_agreement: false,
        needs_netlist: Some(Refusal {
            cause: "`clock-gate` needs a netlist, to know which chains must capture",
            cure: "give a `netlist` under [test], or use `constant`",
        }),
        limits: Some(limits),
        shrink: None,
    },
    explore_from: &["decoder.kind = 'clock-gate'; decoder.reuse = true"],
    explore_turn: 8,
    examples: &["decoder.kind = 'clock-gate'", "decoder.kind = 'clock-gate'; decoder.reuse = true"],
};

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
pub struct Options {
    /// Cubes are generated or merged so that at most this many chains must capture. Default: half of `load_limit`.
    pub unload_limit: Option<usize>,
    /// Whether cubes are generated to use what idle chains hold, and chains capture in groups of `unload_limit`, which saves tester bits. `load_limit` then counts the chains that shift. Default: false.
    pub reuse: Option<bool>,
}

pub fn limits(keys: &SchemeSpec, chains: usize) -> Result<Limits> {
    let selector: SelectorOptions = keys.options()?;
    let options: Options = keys.options()?;
    Limits::new(selector.load_limit, options.unload_limit, chains)
}
