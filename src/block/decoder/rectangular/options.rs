//! The keys that `rectangular` reads, and what it can do.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::block::decoder::Capabilities;
use crate::block::kind::{KeySet, Kind};

pub const KIND: Kind<Capabilities> = Kind {
    name: "rectangular",
    keys: &[KeySet::of::<Options>()],
    can: Capabilities {
        holds_test_data: false,
        gates_captures: false,
        recirculates: false,
        runs_freely: false,
        always_gains_from_agreement: true,
        needs_netlist: None,
        limits: None,
        shrink: Some(shallower_ram),
    },
    explore_from: &["decoder.kind = 'rectangular'; scan.invert = true"],
    explore_turn: 1,
    examples: &[
        "decoder.kind = 'rectangular'; decoder.secondary = false",
        "decoder.kind = 'rectangular'; decoder.secondary = true; decoder.ram = 'port'",
        "decoder.kind = 'rectangular'; decoder.load = 'start'; decoder.min_width = 2; decoder.width_bits = 3",
    ],
};

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
pub struct Options {
    /// Whether to use the two-bit secondary encoding.
    pub secondary: Option<bool>,
    /// The chains that one bit of the mask stands for.
    pub chains_per_bit: Option<usize>,
    /// The bits of a rectangle's width, 1 to 8.
    pub width_bits: Option<usize>,
    /// In the primary encoding, a narrower rectangle has no mask, and passes the data.
    pub min_width: Option<usize>,
    /// The words of the control RAM, 1 to 65,536.
    pub depth: Option<usize>,
    /// Whether the RAM is loaded at the start of the test or for each cluster. Default: `"cluster"`.
    pub load: Option<RamLoad>,
    /// Whether the RAM is registers in the block or yours, behind a port. Default: `"registers"`.
    pub ram: Option<RamPlace>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum RamLoad {
    Start,
    Cluster,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum RamPlace {
    Registers,
    Port,
}

/// The depth of the RAM that fits this many flip-flops.
fn shallower_ram(flip_flops: usize, chains: usize) -> String {
    /// What a word of the RAM holds besides the mask, about.
    const WORD_EXTRA_BITS: usize = 5;
    /// Outside the RAM there are about two flip-flops for each chain, and a few counters.
    const COUNTER_BITS: usize = 32;
    let ram_bits = flip_flops.saturating_sub(2 * chains + COUNTER_BITS);
    format!("decoder.depth = {}", (ram_bits / (chains + WORD_EXTRA_BITS)).max(1))
}
