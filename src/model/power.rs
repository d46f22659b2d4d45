//! Measures of test power.

use serde::Serialize;

/// A figure for each pattern, in brief.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct Spread {
    pub average: f64,
    pub peak: usize,
}

impl Spread {
    pub fn of(figures: &[usize]) -> Self {
        let average = figures.iter().sum::<usize>() as f64 / figures.len().max(1) as f64;
        Self { average: (average * 10.0).round() / 10.0, peak: figures.iter().copied().max().unwrap_or(0) }
    }
}

/// The weighted transitions of each pattern, in the order of the test. A transition between two
/// neighbouring cells weighs as many as the cells that it passed on its way in.
#[derive(Debug, Default)]
pub struct ShiftPower {
    pub loaded: Vec<usize>,
    /// For the same care bits, with every other cell filled at random.
    pub random_fill: Vec<usize>,
}
