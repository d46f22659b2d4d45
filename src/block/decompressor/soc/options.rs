//! What `soc` can do. It has no keys of its own: it reads `[[core]]` and `[schedule]`.

use crate::block::decompressor::{Capabilities, LoadSize};
use crate::block::kind::Kind;

pub const KIND: Kind<Capabilities> = Kind {
    name: "soc",
    keys: &[],
    can: Capabilities {
        is_linear: false,
        is_plain_scan: false,
        takes_any_cube: false,
        leaves_free_bits: true,
        holds_test_data: false,
        runs_freely: false,
        is_self_timed: true,
        serves_cores: true,
        refuses_decoder: Some("its cores share the channels"),
        refuses_inversion: None,
        load_size: LoadSize::STRETCHING,
    },
    explore_from: &[
        "schedule.overlap = 1; schedule.controller = 'table'",
        "schedule.overlap = 1; schedule.controller = 'generic'",
        "schedule.overlap = 2; schedule.controller = 'table'",
        "schedule.overlap = 2; schedule.controller = 'generic'",
        "schedule.overlap = 3; schedule.controller = 'table'",
        "schedule.overlap = 3; schedule.controller = 'generic'",
    ],
    explore_turn: 8,
    examples: &[],
};
