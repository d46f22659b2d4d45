//! What `three-stage` can do. It has no keys: its LFSRs follow from the chains.

use crate::block::decompressor::{Capabilities, LoadSize};
use crate::block::kind::Kind;

pub const KIND: Kind<Capabilities> = Kind {
    name: "three-stage",
    keys: &[],
    can: Capabilities {
        is_linear: true,
        is_plain_scan: false,
        takes_any_cube: true,
        leaves_free_bits: true,
        holds_test_data: false,
        runs_freely: false,
        is_self_timed: true,
        serves_cores: false,
        refuses_decoder: Some("its LFSRs are the chains themselves, so nothing can stand between the two"),
        refuses_inversion: None,
        load_size: LoadSize::STRETCHING,
    },
    explore_from: &["decompressor.kind = 'three-stage'"],
    explore_turn: 5,
    examples: &["decompressor.kind = 'three-stage'"],
};
