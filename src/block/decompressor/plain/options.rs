//! What `plain` can do. It has no keys.

use crate::block::decompressor::{Capabilities, LoadSize};
use crate::block::kind::Kind;

pub const KIND: Kind<Capabilities> = Kind {
    name: "plain",
    keys: &[],
    can: Capabilities {
        is_linear: true,
        is_plain_scan: true,
        takes_any_cube: true,
        leaves_free_bits: true,
        holds_test_data: false,
        runs_freely: false,
        is_self_timed: false,
        serves_cores: false,
        refuses_decoder: Some("each channel is the scan-in of a chain"),
        refuses_inversion: Some("plain scan stores every bit, and so gains nothing from inversion"),
        load_size: LoadSize::FIXED,
    },
    explore_from: &["decompressor.kind = 'plain'"],
    explore_turn: 9,
    examples: &["decompressor.kind = 'plain'"],
};
