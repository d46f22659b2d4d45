//! What the tester sees of a fault's errors through a response compactor, with its aliasing and X-masking.

use super::Logic;

/// How the tester sees the observed points.
pub trait Observer: Sync {
    /// For the block of patterns whose good values these are.
    fn view(&self, good: &[Logic<u64>]) -> CompactorView;
}

/// Each point reaches the tester in a sum with others, where two errors cancel.
pub struct CompactorView {
    /// For each point: its sum, and the lanes in which it is not masked.
    pub points: Vec<(usize, u64)>,
    /// For each sum, the lanes in which no unknown spoils it.
    pub clean: Vec<u64>,
}

/// An observed point that a fault changes.
#[derive(Clone, Copy)]
pub(super) struct Difference {
    pub point: u32,
    pub good: Logic<u64>,
    pub faulty: Logic<u64>,
}

impl Difference {
    /// The lanes in which the point is surely wrong.
    pub fn error_lanes(&self) -> u64 {
        self.good.differs(self.faulty)
    }
}

impl CompactorView {
    /// The lanes in which the tester sees a fault that makes these differences, which are sorted on the way.
    pub(super) fn detecting_lanes(&self, differences: &mut [Difference]) -> u64 {
        differences.sort_unstable_by_key(|difference| self.sum_of(difference));
        let mut detected = 0;
        for terms in differences.chunk_by(|a, b| self.sum_of(a) == self.sum_of(b)) {
            detected |= self.wrong_lanes(terms);
        }
        detected
    }

    fn sum_of(&self, difference: &Difference) -> usize {
        let (sum, _) = self.points[difference.point as usize];
        sum
    }

    /// One sum is wrong where it takes an odd number of errors, and no unknown.
    fn wrong_lanes(&self, terms: &[Difference]) -> u64 {
        let mut odd = 0;
        let mut clean = self.clean[self.sum_of(&terms[0])];
        for term in terms {
            let (_, unmasked) = self.points[term.point as usize];
            odd ^= term.error_lanes() & unmasked;
            clean &= term.faulty.known() | !unmasked;
        }
        odd & clean
    }
}
