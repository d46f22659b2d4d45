//! Evens out the tester's memory. The pins that carry the unique bits store far more than those that repeat, so
//! from some run to the end of the test the channels are rotated, and other pins carry them.

use super::SWAP;
use crate::block::decoder::stage::StagedLoad;
use crate::block::program::{Cycle, Data};
use crate::gf2::low_mask;

/// Rotates the channels up by `by` in as few of the last runs as leave the fullest pin least full.
/// `run_starts` has the first load of each run.
pub fn balance(channels: usize, by: usize, loads: &mut [StagedLoad], run_starts: &[usize]) {
    let stored_before = stored_before(channels, loads);
    let in_all = &stored_before[loads.len()];
    let fullest_pin = |&start: &usize| {
        let before = &stored_before[start];
        let with_rotation = |pin: usize| before[(pin + by) % channels] + in_all[pin] - before[pin];
        (0..channels).map(with_rotation).max()
    };
    let latest_first = run_starts.iter().copied().chain([loads.len()]).rev();
    let start = latest_first.min_by_key(fullest_pin).expect("the end of the test is a candidate");

    let rotated = |bits: u64| (bits << by | bits >> (channels - by)) & low_mask(channels);
    for Cycle { control, data } in loads[start..].iter_mut().flat_map(|load| &mut load.cycles) {
        control.extra |= SWAP;
        *data = Data { value: rotated(data.value), stored: rotated(data.stored), replayed: rotated(data.replayed) };
    }
}

/// For each load and for the end of the test, the bits that each pin has stored before it.
fn stored_before(channels: usize, loads: &[StagedLoad]) -> Vec<Vec<usize>> {
    let mut stored = vec![0; channels];
    let mut before = vec![stored.clone()];
    for load in loads {
        for (pin, stored) in stored.iter_mut().enumerate() {
            *stored += load.cycles.iter().filter(|cycle| cycle.data.stored >> pin & 1 == 1).count();
        }
        before.push(stored.clone());
    }
    before
}
