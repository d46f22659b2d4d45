//! How designs compare: by the limits first, then by whether they are sensible, and then by what is minimized.

use serde::Serialize;

use super::design::{Design, Excess};
use crate::spec::LimitsSpec;

/// Power is compared in steps of this many points, since random fill alone moves it by a few.
const POWER_STEP: usize = 5;
/// A test that is longer than the shortest by at most this percentage is as good, so the smaller block wins.
pub const TIME_TOLERANCE_PERCENT: usize = 3;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Minimize {
    /// Pins times cycles, which is what a tester charges for
    Time,
    /// The bits that the tester stores
    Bits,
}

impl Minimize {
    pub fn cost(self, design: &Design) -> usize {
        match self {
            Self::Time => design.pin_cycles,
            Self::Bits => design.tester_bits,
        }
    }

    pub fn unit(self) -> &'static str {
        match self {
            Self::Time => "pin-cycles",
            Self::Bits => "tester bits",
        }
    }

    /// Whether one design is as good as another on each axis of the Pareto front, and better on some.
    pub fn dominates(self, design: &Design, other: &Design) -> bool {
        let ours = self.axes(design);
        let theirs = self.axes(other);
        ours != theirs && ours.iter().zip(&theirs).all(|(ours, theirs)| ours <= theirs)
    }

    fn axes(self, design: &Design) -> Vec<usize> {
        let power = (design.shift_power + POWER_STEP / 2) / POWER_STEP;
        match self {
            Self::Time => vec![design.pin_cycles, design.area, power],
            Self::Bits => vec![design.tester_bits, design.cycles, design.area, power, design.pins],
        }
    }
}

#[derive(Clone, Copy)]
pub struct Ranking<'a> {
    pub limits: &'a LimitsSpec,
    pub minimize: Minimize,
}

/// The lowest is best. The fields count in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    standing: Standing,
    cost: usize,
    area: usize,
}

/// What no saving makes up for.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Standing {
    limits_exceeded: usize,
    /// By how much in all, in thousandths.
    excess: usize,
    holds_test_data: bool,
    /// Large or slow, where the limits say nothing of area.
    is_extravagant: bool,
    /// A test is no shorter for losing faults in its compactor.
    loses_faults: bool,
}

impl Ranking<'_> {
    pub fn rank(self, design: &Design) -> Rank {
        Rank { standing: self.standing(design), cost: self.minimize.cost(design), area: design.area }
    }

    /// Of designs in the order of their ranks.
    pub fn recommended(self, ranked: &[Design]) -> &Design {
        let best = &ranked[0];
        if self.minimize == Minimize::Bits {
            return best;
        }
        let longest = best.pin_cycles + best.pin_cycles * TIME_TOLERANCE_PERCENT / 100;
        let is_as_good =
            |design: &&Design| design.pin_cycles <= longest && self.standing(design) == self.standing(best);
        ranked.iter().take_while(is_as_good).min_by_key(|design| design.area).unwrap_or(best)
    }

    fn standing(self, design: &Design) -> Standing {
        let excesses = design.excesses(self.limits);
        let thousandths = |excess: &Excess| 1000 * (excess.to - excess.from) / excess.from.max(1) + 1;
        let is_for_time = self.minimize == Minimize::Time;
        let is_sensible = match self.minimize {
            Minimize::Time => design.area <= design.fair_area,
            Minimize::Bits => design.is_quick && design.flip_flops <= design.allowance,
        };
        Standing {
            limits_exceeded: excesses.len(),
            excess: excesses.iter().map(thousandths).sum(),
            holds_test_data: design.holds_test_data || is_for_time && design.decoder_holds_test_data,
            is_extravagant: !self.limits.bound_the_block() && !is_sensible,
            loses_faults: is_for_time && design.loses_faults,
        }
    }
}
