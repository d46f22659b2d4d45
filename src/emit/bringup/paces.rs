//! What `chip.bin` has no room for: the exact waveforms, and the cycles that launch at speed.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::netlist::PinTest;
use crate::spec::Pace;

#[derive(Serialize)]
pub struct Paces {
    /// By the name of a waveform: the waits before its strobe, its rise, its fall and its end.
    waits_ps: BTreeMap<&'static str, [u64; 4]>,
    launches: Vec<usize>,
}

impl Paces {
    pub fn of(test: &PinTest) -> Self {
        let mut waits_ps = BTreeMap::new();
        for waveform in test.timing.waveforms() {
            waits_ps.insert(waveform.pace.name(), waveform.waits().map(|wait| wait.picoseconds));
        }
        let launches = (0..test.cycles().len()).filter(|&cycle| test.pace(cycle) == Pace::Launch).collect();
        Self { waits_ps, launches }
    }
}
