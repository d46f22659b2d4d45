//! What the tester sees of a fault's errors through a response compactor, with its aliasing and X-masking.

use super::Logic;

/// How the tester sees the observed points.
pub trait Observer: Sync {
    /// The most patterns before one whose errors can still be in the compactor while it is unloaded.
    fn memory(&self) -> usize;

    /// For the block of patterns from number `first` on, whose good values these are.
    fn view(&self, first: usize, good: &[Logic<u64>]) -> CompactorView;
}

/// Each point reaches the tester in sums with others, where two errors cancel.
pub struct CompactorView {
    /// For each point.
    pub routes: Vec<Vec<Route>>,
    /// For each sum, the lanes in which the tester strobes it.
    pub strobed: Vec<u64>,
}

/// One way from a point to a sum.
#[derive(Clone, Copy)]
pub struct Route {
    pub sum: usize,
    /// The patterns in which the point takes it.
    pub lanes: u64,
    /// The sum is among the outputs of a pattern that is this many later.
    pub later: usize,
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

/// What one difference does to one sum, by lane.
pub(super) struct Term {
    sum: usize,
    wrong: u64,
    unknown: u64,
}

impl CompactorView {
    /// The lanes in which the tester sees a fault that makes these differences. `terms` is only room to work in.
    pub(super) fn detecting_lanes(&self, differences: &[Difference], terms: &mut Vec<Term>) -> u64 {
        terms.clear();
        for difference in differences {
            for &Route { sum, lanes, later } in &self.routes[difference.point as usize] {
                let wrong = (difference.error_lanes() & lanes) << later;
                let unknown = (!difference.faulty.known() & lanes) << later;
                terms.push(Term { sum, wrong, unknown });
            }
        }
        terms.sort_unstable_by_key(|term| term.sum);
        terms.chunk_by(|a, b| a.sum == b.sum).fold(0, |detected, terms| detected | self.wrong_lanes(terms))
    }

    /// One sum is wrong where it takes an odd number of errors, and no unknown.
    fn wrong_lanes(&self, terms: &[Term]) -> u64 {
        let mut odd = 0;
        let mut strobed = self.strobed[terms[0].sum];
        for term in terms {
            odd ^= term.wrong;
            strobed &= !term.unknown;
        }
        odd & strobed
    }
}
