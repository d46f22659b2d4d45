//! Searches that sizing and encoding share. All are bounded by steps, never by the clock.

use std::ops::RangeInclusive;

use super::demand::Geometry;
use super::scheme::Encoding;

/// The reason to give for what [`leanest`] picks.
pub const LEANEST: &str = "the smallest within 1% of the fewest tester bits";
/// The reason to give for a timing that the encoder settles.
pub const FEWEST_BITS: &str = "the fewest tester bits, counting those of bypass";

/// A saving of tester bits smaller than this is not worth more hardware.
const TOLERANCE: f64 = 1.01;
/// The steps into which [`cheapest`] divides its range. Each round narrows the range to two of them.
const SAMPLES: usize = 12;
/// The tries that [`refine`] makes after the last that was better. Each is a whole encoding.
const PATIENCE: usize = 3;
/// The stride of [`refine`] is one plus the square of its tries over this: fine near the estimate, and quick far from it.
const STRIDE_DIVISOR: usize = 8;

/// The first design whose cost is within 1% of the least. Give them smallest first.
pub fn leanest<T>(designs: impl IntoIterator<Item = (T, f64)>) -> T {
    let (mut designs, costs): (Vec<T>, Vec<f64>) = designs.into_iter().unzip();
    let least = costs.iter().copied().fold(f64::INFINITY, f64::min);
    let first = costs.iter().position(|&cost| cost <= least * TOLERANCE).expect("there is a design to choose");
    designs.swap_remove(first)
}

/// A value that was tried. These sort cheapest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Sample {
    pub cost: usize,
    pub value: usize,
}

/// The cheapest value, by ever finer sampling around the best so far.
pub fn cheapest(range: RangeInclusive<usize>, cost: impl Fn(usize) -> usize) -> Sample {
    let mut low = *range.start();
    let mut high = *range.end();
    loop {
        let step = (high - low).div_ceil(SAMPLES).max(1);
        let values = (low..high).step_by(step).chain([high]);
        let best = values.map(|value| Sample { cost: cost(value), value }).min().expect("`high` is a sample");
        if step == 1 {
            return best;
        }
        low = best.value.saturating_sub(step).max(low);
        high = (best.value + step).min(high);
    }
}

/// The least value that `works`, if the last does and working is monotone.
pub fn least(range: RangeInclusive<usize>, mut works: impl FnMut(usize) -> bool) -> Option<usize> {
    let mut low = *range.start();
    let mut high = *range.end();
    if low > high || !works(high) {
        return None;
    }
    while low < high {
        let middle = low + (high - low) / 2;
        if works(middle) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    Some(high)
}

/// Encodes for real from an estimate upward, for as long as more tester cycles save bypass bits. With no bypass a
/// rejected load fails the run, so the search then goes on to the end of the range.
pub fn refine(range: RangeInclusive<usize>, geometry: &Geometry, encode: impl Fn(usize) -> Encoding) -> Encoding {
    let mut value = *range.start();
    let last = *range.end();
    let mut best = encode(value);
    let mut tries = 0;
    let mut since_better = 0;
    while !best.rejected.is_empty() && value < last && (since_better < PATIENCE || geometry.bypass_bits.is_none()) {
        tries += 1;
        value = (value + 1 + tries * tries / STRIDE_DIVISOR).min(last);
        let encoding = encode(value);
        if encoding.cost(geometry) < best.cost(geometry) {
            best = encoding;
            since_better = 0;
        } else {
            since_better += 1;
        }
    }
    best
}
