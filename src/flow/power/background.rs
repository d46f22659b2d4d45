//! Chooses, for `recirculate`, the patterns that are quieter on zeros than on the response before them.

use crate::atpg::{FaultModel, Measure, Runner};
use crate::block::scan::Scan;
use crate::patterns::TestSet;
use crate::support::random::Random;

/// A response is kept unless it makes the capture this many times as loud as the average on zeros.
const TOLERANCE: f64 = 1.5;

/// The decompressor's fill is not known yet, so each pattern is judged on the worst of 64 random ones.
pub fn choose(model: &FaultModel, scan: &Scan, set: &mut TestSet) {
    let (layout, width, mut random) = (scan.layout(), model.circuit.width(), Random::new("background", 0));
    let (mut response, mut on_zeros) = (vec![0; width], 0);
    for (test, count) in set.tests.iter_mut().zip(1..) {
        let driven = layout.chains_of(test.load.iter().map(|care| care.column()));
        let zero = |column: usize| if layout.inverted.get(column) { u64::MAX } else { 0 };
        let mut fresh: Vec<u64> = (0..width).map(zero).collect();
        for column in (0..width).filter(|&column| driven.binary_search(&(layout.cells[column].chain as usize)).is_ok())
        {
            fresh[column] = random.word();
            response[column] = fresh[column];
        }
        for care in test.load.iter() {
            fresh[care.column()] = if care.value() { u64::MAX } else { 0 };
            response[care.column()] = fresh[care.column()];
        }
        let [(quiet, after_fresh), (loud, after_response)] = [&fresh, &response].map(|columns| {
            let mut runner = Runner::new(model.circuit, columns);
            (
                runner
                    .measure(Measure::Switching, model.captures(), |_| u64::MAX)
                    .into_iter()
                    .flatten()
                    .max()
                    .unwrap_or(0),
                runner.columns().to_vec(),
            )
        });
        on_zeros += quiet;
        test.is_fresh = count == 1 || loud > quiet && loud as f64 > TOLERANCE * on_zeros as f64 / f64::from(count);
        response = if test.is_fresh { after_fresh } else { after_response };
    }
}
