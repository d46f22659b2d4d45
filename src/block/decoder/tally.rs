//! Counts of the zeros and the ones that loads demand, which clustering and partitioning both price.

use std::ops::{Add, Sub};

use crate::block::decompressor::{Demand, Demands};

/// The zeros and the ones that some loads have at one position.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Tally {
    pub zeros: u32,
    pub ones: u32,
}

impl Tally {
    pub fn record(&mut self, value: bool) {
        self.zeros += u32::from(!value);
        self.ones += u32::from(value);
    }

    pub fn total(self) -> u32 {
        self.zeros + self.ones
    }

    pub fn is_empty(self) -> bool {
        self == Self::default()
    }

    pub fn is_conflict(self) -> bool {
        self.zeros > 0 && self.ones > 0
    }

    /// Whether `value` meets every demand that was counted.
    pub fn allows(self, value: bool) -> bool {
        if value { self.zeros == 0 } else { self.ones == 0 }
    }
}

impl Add for Tally {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { zeros: self.zeros + other.zeros, ones: self.ones + other.ones }
    }
}

impl Sub for Tally {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { zeros: self.zeros - other.zeros, ones: self.ones - other.ones }
    }
}

/// One load's tally at one position. A position is a cell, or some cells that a decoder treats alike.
#[derive(Debug, Clone, Copy)]
pub struct Mark {
    pub position: u32,
    pub tally: Tally,
}

/// A load's marks, in rising order of the position that `place` gives each demand.
pub fn marks(load: &Demands, place: impl Fn(&Demand) -> usize) -> Vec<Mark> {
    let mut placed: Vec<(u32, bool)> = load.iter().map(|demand| (place(demand) as u32, demand.value)).collect();
    placed.sort_unstable();
    let mut marks: Vec<Mark> = Vec::new();
    for (position, value) in placed {
        let mut tally = Tally::default();
        tally.record(value);
        match marks.last_mut() {
            Some(last) if last.position == position => last.tally = last.tally + tally,
            _ => marks.push(Mark { position, tally }),
        }
    }
    marks
}
