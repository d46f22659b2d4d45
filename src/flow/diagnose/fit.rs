//! A fault, the failures that it would cause, and how well those fit a log.

use super::log::Log;
use crate::netlist::PinId;
use crate::spec::FaultKind;

/// A strobe that a fault gets wrong costs this much, and one that it leaves unknown, which is right half the time, 1.
pub const MISFIT_COST: usize = 2;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PinFault {
    pub pin: PinId,
    /// The value that the pin is stuck at, or is slow to leave.
    pub value: bool,
    pub kind: FaultKind,
}

/// Faults that are known to fail alike.
#[derive(Clone)]
pub struct Candidate {
    pub faults: Vec<PinFault>,
    pub prediction: Prediction,
}

/// Both lists of strobes are in order.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Prediction {
    pub failing: Vec<usize>,
    pub unknown: Vec<usize>,
}

impl Prediction {
    /// From the strobes that each wrong bit and each unknown bit reaches. Two wrong bits in one sum cancel.
    pub fn of_sums(mut wrong: Vec<usize>, mut unknown: Vec<usize>) -> Self {
        wrong.sort_unstable();
        unknown.sort_unstable();
        unknown.dedup();
        let odd = wrong.chunk_by(|a, b| a == b).filter(|same| same.len() % 2 == 1).map(|same| same[0]);
        Self { failing: odd.filter(|strobe| unknown.binary_search(strobe).is_err()).collect(), unknown }
    }

    /// Compares the first `cycles` of the test.
    pub fn fit(&self, log: &Log, cycles: usize) -> Fit {
        let end = log.test.strobe(cycles, 0);
        let cut = log.test.strobe(log.last_cycle(), 0);
        let mut fit = Fit::default();
        for &strobe in self.failing.iter().take_while(|&&strobe| strobe < end) {
            if log.has(strobe) {
                fit.explained += 1;
            } else if strobe < cut {
                fit.wrongly_predicted += 1;
            } else {
                fit.past_the_log += 1;
            }
        }
        for &strobe in self.unknown.iter().take_while(|&&strobe| strobe < end) {
            if log.has(strobe) {
                fit.unknown_failing += 1;
            } else if strobe < cut {
                fit.unknown_passing += 1;
            }
        }
        fit.missed = log.failures_before(cycles) - fit.explained - fit.unknown_failing;
        fit
    }
}

/// Counts of strobes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Fit {
    /// Logged, and sure to fail.
    pub explained: usize,
    /// Logged, and sure to pass.
    pub missed: usize,
    /// Sure to fail, and not logged: before the last cycle of the log, and from there on.
    pub wrongly_predicted: usize,
    pub past_the_log: usize,
    /// Unknown with this fault: those that were logged, and the others before the last cycle of the log.
    pub unknown_failing: usize,
    unknown_passing: usize,
}

impl Fit {
    pub fn misfits(self) -> usize {
        self.missed + self.wrongly_predicted
    }

    /// What the unknown strobes cost. A simulator logs them all as failures, so that costs nothing.
    fn doubt(self) -> usize {
        (self.unknown_failing + self.unknown_passing).min(MISFIT_COST * self.unknown_passing)
    }

    /// If the log may have been cut short.
    pub fn cost(self) -> usize {
        MISFIT_COST * self.misfits() + self.doubt()
    }

    /// Lower is better. Of two that fit alike, the one that needs no cut is the likelier.
    pub fn rank(self) -> (usize, usize) {
        (self.cost(), self.past_the_log)
    }

    pub fn explains_any(self) -> bool {
        self.explained + self.unknown_failing > 0
    }

    /// A fault that makes most strobes unknown would fit any log, so it is not exact.
    pub fn is_exact(self) -> bool {
        self.explains_any() && self.misfits() == 0 && self.doubt() <= self.explained
    }
}

/// The fit of the best candidate that explains anything.
pub fn best_fit(candidates: &[Candidate], log: &Log, cycles: usize) -> Option<Fit> {
    let fits = candidates.iter().map(|candidate| candidate.prediction.fit(log, cycles));
    fits.filter(|fit| fit.explains_any()).min_by_key(|fit| fit.rank())
}
