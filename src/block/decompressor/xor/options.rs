//! The keys that `xor` reads, and what it can do.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::block::decompressor::{Capabilities, LoadSize};
use crate::block::kind::{KeySet, Kind};

pub const KIND: Kind<Capabilities> = Kind {
    name: "xor",
    keys: &[KeySet::of::<Options>()],
    can: Capabilities {
        is_linear: true,
        is_plain_scan: false,
        takes_any_cube: false,
        leaves_free_bits: true,
        holds_test_data: false,
        runs_freely: false,
        is_self_timed: false,
        serves_cores: false,
        refuses_decoder: None,
        refuses_inversion: None,
        // A slice has little more than its own tester bits to draw on, so even a dense pattern needs bits to spare.
        load_size: LoadSize { percentile: 95, tester_bits: 3, care_bits: 2 },
    },
    explore_from: &["decompressor.kind = 'xor'"],
    explore_turn: 6,
    examples: &[
        "decompressor.kind = 'xor'; decompressor.registers = 2; decompressor.configurations = 3",
        "decompressor.kind = 'xor'; decompressor.inputs = 1; decompressor.registers = 0; decompressor.configurations = 1",
    ],
};

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
pub struct Options {
    /// The inputs of each chain's XOR gate, 1 (Illinois scan) to 3.
    pub inputs: Option<usize>,
    /// The earlier words of the channels that are kept, 0 to 2.
    pub registers: Option<usize>,
    /// The networks that a pattern chooses among, 1 to 4.
    pub configurations: Option<usize>,
}
