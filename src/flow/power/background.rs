//! Chooses, for a decoder that recirculates, the patterns that are quieter on zeros than on the response before them.

use super::{always_clocked, in_all_lanes};
use crate::atpg::{FaultModel, Measure, Runner};
use crate::block::scan::Scan;
use crate::patterns::TestSet;
use crate::support::random::Random;

/// A response is kept unless it makes the capture this many times as loud as the average on zeros.
const TOLERANCE: f64 = 1.5;

/// The decompressor's fill is not known yet, so each pattern is judged on the worst of 64 random ones.
pub fn choose(model: &FaultModel, scan: &Scan, set: &mut TestSet) {
    let layout = scan.layout();
    let width = model.circuit.width();
    let mut random = Random::new("background", 0);
    let mut response = vec![0; width];
    let mut total_on_zeros = 0;
    for (index, test) in set.tests.iter_mut().enumerate() {
        // The two loads differ only in the chains that have no care bit, which the decompressor does not drive.
        let mut on_zeros: Vec<u64> = (0..width).map(|column| in_all_lanes(layout.inverted.get(column))).collect();
        let mut on_response = response;
        let driven_chains = layout.chains_of(test.load.iter().map(|care| care.column()));
        for column in 0..width {
            if driven_chains.binary_search(&(layout.cells[column].chain as usize)).is_ok() {
                on_zeros[column] = random.word();
                on_response[column] = on_zeros[column];
            }
        }
        for care in test.load.iter() {
            on_zeros[care.column()] = in_all_lanes(care.value());
            on_response[care.column()] = in_all_lanes(care.value());
        }

        let fresh = Capture::of(model, &on_zeros);
        let recirculated = Capture::of(model, &on_response);
        total_on_zeros += fresh.switching;
        let tolerated = TOLERANCE * total_on_zeros as f64 / (index + 1) as f64;
        let is_too_loud = recirculated.switching > fresh.switching && recirculated.switching as f64 > tolerated;
        test.is_fresh = index == 0 || is_too_loud;
        response = if test.is_fresh { fresh.response } else { recirculated.response };
    }
}

/// What comes of capturing a load.
struct Capture {
    /// In the worst lane of the worst cycle.
    switching: usize,
    /// By column, with a lane for each fill.
    response: Vec<u64>,
}

impl Capture {
    fn of(model: &FaultModel, columns: &[u64]) -> Self {
        let mut runner = Runner::new(model.circuit, columns);
        let cycles = runner.measure(Measure::Switching, model.captures(), always_clocked);
        Self { switching: cycles.into_iter().flatten().max().unwrap_or(0), response: runner.columns().to_vec() }
    }
}
