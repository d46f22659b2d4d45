//! Cuts a load into segments, and fills don't-cares. A segment's bits lie slice after slice, with chain 0 first in each.

use crate::block::decompressor::demand::{Demands, Geometry};

#[derive(Clone, Copy)]
pub struct CareBit {
    /// Its place in the segment.
    pub place: usize,
    pub value: bool,
}

pub type Segment = Vec<CareBit>;

/// Segments of `length` slices.
pub fn cut(geometry: &Geometry, length: usize, load: &Demands) -> Vec<Segment> {
    let mut segments = vec![Vec::new(); geometry.slices.div_ceil(length)];
    for demand in load.iter() {
        let slice = demand.slice as usize;
        let place = slice % length * geometry.outputs + usize::from(demand.output);
        segments[slice / length].push(CareBit { place, value: demand.value });
    }
    segments
}

/// Gives each don't-care the value of the bit before it in its chain, or at the start the first one after.
pub fn minimum_transition_fill(bits: &[Option<bool>], chains: usize) -> Vec<bool> {
    let first_care_bit = |chain| bits.iter().skip(chain).step_by(chains).find_map(|&bit| bit);
    let mut last: Vec<bool> = (0..chains).map(|chain| first_care_bit(chain).unwrap_or(false)).collect();
    let mut filled = Vec::with_capacity(bits.len());
    for (place, bit) in bits.iter().enumerate() {
        let last = &mut last[place % chains];
        *last = bit.unwrap_or(*last);
        filled.push(*last);
    }
    filled
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From section 2 of the paper.
    #[test]
    fn a_dont_care_repeats_the_bit_before_it() {
        let bits: Vec<Option<bool>> = "1XX100X0".chars().map(|bit| bit.to_digit(2).map(|bit| bit == 1)).collect();
        assert_eq!(minimum_transition_fill(&bits, 1), [true, true, true, true, false, false, false, false]);
    }
}
