//! Searches that sizing and encoding share. All are bounded by steps, never by the clock.

use std::ops::RangeInclusive;

use super::demand::Geometry;
use super::scheme::Encoding;

/// The reason to give for what [`leanest`] picks.
pub const LEANEST: &str = "the smallest within 1% of the fewest tester bits";

/// The first design whose cost is within 1% of the least. Give them smallest first.
pub fn leanest<T>(designs: impl IntoIterator<Item = (T, f64)>) -> T {
    let designs: Vec<(T, f64)> = designs.into_iter().collect();
    let least = designs.iter().map(|design| design.1).fold(f64::INFINITY, f64::min);
    designs.into_iter().find(|design| design.1 <= least * 1.01).expect("there is a design to choose").0
}

/// The cheapest value, with its cost, by ever finer sampling around the best so far.
pub fn cheapest(range: RangeInclusive<usize>, cost: impl Fn(usize) -> usize) -> (usize, usize) {
    const SAMPLES: usize = 12;
    let (mut low, mut high) = range.into_inner();
    loop {
        let step = (high - low).div_ceil(SAMPLES).max(1);
        let samples = (low..high).step_by(step).chain([high]);
        let (least, best) = samples.map(|value| (cost(value), value)).min().expect("`high` is a sample");
        if step == 1 {
            return (best, least);
        }
        (low, high) = (best.saturating_sub(step).max(low), (best + step).min(high));
    }
}

/// The least value that `works`, if the last does and working is monotone.
pub fn least(range: RangeInclusive<usize>, mut works: impl FnMut(usize) -> bool) -> Option<usize> {
    let (mut low, mut high) = range.into_inner();
    if low > high || !works(high) {
        return None;
    }
    while low < high {
        let middle = low + (high - low) / 2;
        if works(middle) { high = middle } else { low = middle + 1 }
    }
    Some(high)
}

/// Encodes for real from an estimate upward, for as long as more tester cycles save bypass bits.
pub fn refine(range: RangeInclusive<usize>, geometry: &Geometry, encode: impl Fn(usize) -> Encoding) -> Encoding {
    const PATIENCE: usize = 3;
    let (mut value, last) = range.into_inner();
    let mut best = encode(value);
    let (mut tries, mut since_better) = (0, 0);
    while !best.rejected.is_empty() && value < last && (since_better < PATIENCE || geometry.bypass_bits.is_none()) {
        tries += 1;
        value = (value + 1 + tries * tries / 8).min(last);
        let encoding = encode(value);
        if encoding.cost(geometry) < best.cost(geometry) {
            (best, since_better) = (encoding, 0);
        } else {
            since_better += 1;
        }
    }
    best
}
