//! Orders the segments of a stream and gives each its budget, by the rank model.
//!
//! A tester bit is wasted in two ways: on a change of budget, and by arriving when the generator is
//! already full. The plan keeps the sum of the two low. [`Planner::sequence`] tries a few orders, and
//! [`Planner::budgets`] cuts an order into runs that share a budget.
//!
//! Under framed control the tester pays for every cycle, so a bit here is one channel in one cycle, stored or not.
//! No budget is then below the slices of a load, and a change of budget costs two headers.

use std::ops::RangeInclusive;

use rayon::prelude::*;

use super::segment::Segment;
use crate::block::decompressor::demand::{Geometry, Order};
use crate::block::decompressor::linear::rank::Transfer;
use crate::block::decompressor::search::least;
use crate::gf2::bit_length;

/// The free bits kept in hand. They are never spent, so they cost next to nothing.
pub const MARGIN: usize = 14;
/// Under framed control the margin is one part in this many of the generator, within the range below. A small
/// generator could not spare more, and a segment that fails costs only a refill.
const FRAMED_MARGIN_SHARE: usize = 5;
const FRAMED_MARGINS: RangeInclusive<usize> = 3..=8;
/// How far the weights in one group may differ, in eighths of the generator, which has to buffer the difference.
/// Wider groups change budget less often but spill more, so each is tried.
const SPANS_IN_EIGHTHS: [usize; 6] = [1, 2, 3, 4, 5, 6];
/// The search for a segment's least budget doubles from here, since most need far less than the most.
const FIRST_BUDGET: usize = 16;
/// Budgets are tried one by one up to this, and in steps of this fraction above it.
const BUDGET_RESOLUTION: usize = 256;
/// A run is given up when it has wasted a whole generator, and this many changes of budget, more than the best.
const HOPELESS_CHANGES: usize = 4;
/// More waste than any real run has.
const ENDLESS_WASTE: usize = 1 << 30;

pub struct Planner<'a> {
    pub geometry: &'a Geometry,
    pub segments: &'a [Segment<'a>],
    /// The free bits that the generator can hold.
    pub size: usize,
    pub wait_bits: usize,
}

pub struct Sequence {
    pub segments: Vec<usize>,
    /// The segments with a slice that has more demands than the generator has bits.
    pub rejected: Vec<usize>,
    /// The tester bits expected.
    pub cost: usize,
}

pub struct Budgets {
    /// For each segment, in the order given.
    pub each: Vec<Ration>,
    pub tester_bits: usize,
}

/// What the tester gives one segment.
#[derive(Clone, Copy)]
pub struct Ration {
    pub budget: usize,
    /// The bits that top up the generator before the first shift.
    pub lead: usize,
}

/// A segment weighs its demands, or more if they bunch so that it needs a faster flow.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Weighed {
    weight: usize,
    segment: usize,
}

/// Segments that share a budget.
#[derive(Clone, Copy)]
struct Run {
    budget: usize,
    length: usize,
    level_after: isize,
    waste: usize,
    demands: usize,
}

impl Run {
    /// Whether it wastes no more for each demand met.
    fn is_as_good_as(&self, other: &Run) -> bool {
        self.waste * (other.demands + 1) <= other.waste * (self.demands + 1)
    }

    /// No plan could give the segment fewer than `least_bits`, so those are no waste.
    fn extend(&mut self, transfer: Transfer, demands: usize, least_bits: usize) {
        let level = transfer.after(self.level_after);
        let spilt = self.level_after + transfer.gain - level;
        self.waste += (spilt as usize).saturating_sub(least_bits.saturating_sub(demands));
        self.length += 1;
        self.level_after = level;
        self.demands += demands.max(least_bits);
    }
}

impl Planner<'_> {
    pub fn most_budget(&self) -> usize {
        self.geometry.slices + (1 << self.wait_bits) - 1
    }

    /// Under framed control, a cycle that is not fed saves nothing.
    fn lowest_budget(&self) -> usize {
        if self.geometry.is_framed() { self.geometry.slices } else { 0 }
    }

    pub fn margin(&self) -> usize {
        if !self.geometry.is_framed() {
            return MARGIN;
        }
        (self.size / FRAMED_MARGIN_SHARE).clamp(*FRAMED_MARGINS.start(), *FRAMED_MARGINS.end())
    }

    fn bits_at(&self, segment: usize, budget: usize) -> usize {
        self.segments[segment].feeds(budget, self.geometry.slices) * self.geometry.channels
    }

    fn transfer(&self, segment: usize, budget: usize) -> Option<Transfer> {
        let Geometry { slices, channels, .. } = *self.geometry;
        let segment = &self.segments[segment];
        let feeds = segment.feeds(budget, slices);
        let cycles_before = |slice: usize| {
            if budget > slices { ((slice + 1) * budget).div_ceil(slices) - 1 } else { slice.min(feeds) }
        };
        segment.profile.transfer(self.size, self.margin(), |slice| cycles_before(slice) * channels, feeds * channels)
    }

    /// The segment's transfer, if it can start at `level` with this budget.
    fn transfer_from(&self, segment: usize, budget: usize, level: isize) -> Option<Transfer> {
        self.transfer(segment, budget).filter(|transfer| transfer.need <= level)
    }

    /// Whether any budget will do for a segment.
    pub fn can_feed(&self, segment: usize) -> bool {
        self.transfer_from(segment, self.most_budget(), self.size as isize).is_some()
    }

    /// The least budget with which a segment can start from a full generator.
    pub fn needed_budget(&self, segment: usize) -> Option<usize> {
        self.least_budget(segment, self.size as isize)
    }

    fn least_budget(&self, segment: usize, level: isize) -> Option<usize> {
        let works = |budget| self.transfer_from(segment, budget, level).is_some();
        let mut enough = FIRST_BUDGET.max(self.lowest_budget());
        while enough < self.most_budget() && !works(enough) {
            enough *= 2;
        }
        least(self.lowest_budget()..=enough.min(self.most_budget()), works)
    }

    /// A header, and two loads whose control pins move unlike the one before.
    fn change_cost(&self, budget: usize) -> usize {
        if self.geometry.is_framed() {
            // One header stops the shifts, and another starts them again.
            return 2 * self.geometry.header_cycles * self.geometry.channels + self.wait_bits;
        }
        let header = if budget > self.geometry.slices { self.wait_bits + bit_length(self.wait_bits) + 2 } else { 0 };
        header + 2 * bit_length(budget) + 1
    }

    /// The most bits that a restart wastes: those left in the generator, and two changes of the pace.
    pub fn restart_cost(&self) -> usize {
        self.size + self.geometry.channels + 2 * self.change_cost(self.most_budget())
    }

    pub fn sequence(&self, order: Order) -> Sequence {
        let least_budgets: Vec<Option<usize>> =
            (0..self.segments.len()).into_par_iter().map(|segment| self.needed_budget(segment)).collect();
        let mut weighed = Vec::new();
        let mut rejected = Vec::new();
        for (segment, budget) in least_budgets.into_iter().enumerate() {
            let Some(budget) = budget else {
                rejected.push(segment);
                continue;
            };
            let flow = if budget > self.lowest_budget() { budget * self.geometry.channels } else { 0 };
            let weight = self.segments[segment].profile.demands.max(flow);
            weighed.push(Weighed { weight, segment });
        }
        let orders: Vec<Vec<usize>> = match order {
            Order::Fixed => vec![weighed.iter().map(|entry| entry.segment).collect()],
            Order::Free => {
                weighed.sort_unstable();
                SPANS_IN_EIGHTHS.iter().map(|eighths| self.balanced(&weighed, self.size * eighths / 8)).collect()
            }
        };
        let costed = orders.into_par_iter().map(|segments| (self.budgets(&segments).tester_bits, segments));
        let (cost, segments) = costed.min().expect("there is an order");
        Sequence { cost: cost + rejected.len() * self.geometry.penalty(), segments, rejected }
    }

    /// Cuts the sorted segments into groups whose weights differ by at most `span`, and alternates
    /// within each so that the generator neither runs dry nor spills.
    fn balanced(&self, mut by_weight: &[Weighed], span: usize) -> Vec<usize> {
        let mut order = Vec::new();
        while let Some(run) = self.lightest_group(by_weight, span) {
            let (group, rest) = by_weight.split_at(run.length);
            by_weight = rest;
            // What the segments so far have left of their mean weight, times the length of the group.
            let mut surplus = 0;
            let mut left = group.iter();
            loop {
                let next = if surplus >= 0 { left.next_back() } else { left.next() };
                let Some(next) = next else { break };
                surplus += run.demands as isize - (next.weight * run.length) as isize;
                order.push(next.segment);
            }
        }
        order
    }

    /// A budget is whole cycles, so the group ends where rounding up its mean wastes least.
    fn lightest_group(&self, by_weight: &[Weighed], span: usize) -> Option<Run> {
        let channels = self.geometry.channels;
        let heaviest = by_weight.first()?.weight + span;
        let mut best = None;
        let mut demands = 0;
        for (before, entry) in by_weight.iter().take_while(|entry| entry.weight <= heaviest).enumerate() {
            let length = before + 1;
            demands += entry.weight;
            let budget = demands.div_ceil(length * channels).max(self.lowest_budget());
            let waste = budget * length * channels - demands + self.change_cost(budget);
            let run = Run { budget, length, level_after: 0, waste, demands };
            if best.is_none_or(|best| run.is_as_good_as(&best)) {
                best = Some(run);
            }
        }
        best
    }

    /// For segments in this order, starting from a full generator.
    pub fn budgets(&self, mut segments: &[usize]) -> Budgets {
        let mut budgets = Budgets { each: Vec::new(), tester_bits: self.size };
        let mut level = self.size as isize;
        while !segments.is_empty() {
            let (mut lead, run) = self.next_run(segments, level);
            for &segment in &segments[..run.length] {
                budgets.each.push(Ration { budget: run.budget, lead });
                budgets.tester_bits += lead + self.bits_at(segment, run.budget);
                lead = 0;
            }
            budgets.tester_bits += self.change_cost(run.budget);
            level = run.level_after;
            segments = &segments[run.length..];
        }
        budgets
    }

    /// The next run, and the bits that lead it. Under framed control a longer header costs only its cycles, so the
    /// header of a run may as well fill the generator. Otherwise that is a last resort, for a load that cannot be moved
    /// and whose first slices would set a pace at which most bits spill.
    fn next_run(&self, segments: &[usize], level: isize) -> (usize, Run) {
        let full = self.size as isize;
        let as_it_is = self.best_run(segments, level);
        let mostly_spills = as_it_is.waste > as_it_is.demands + self.change_cost(as_it_is.budget);
        let is_stuck = self.segments[segments[0]].demands.follows && mostly_spills;
        if level == full || !(self.geometry.is_framed() || is_stuck) {
            return (0, as_it_is);
        }
        let topped_up = self.best_run(segments, full);
        if as_it_is.is_as_good_as(&topped_up) { (0, as_it_is) } else { ((full - level) as usize, topped_up) }
    }

    /// The run from the first segment on that wastes least for each demand met. A larger budget reaches
    /// further but spills more, so the search ends when the spill alone rules it out.
    fn best_run(&self, segments: &[usize], start_level: isize) -> Run {
        let mut budget = self.least_budget(segments[0], start_level).unwrap_or(self.most_budget());
        let mut best = Run { budget, length: 1, level_after: 0, waste: ENDLESS_WASTE, demands: 0 };
        while budget <= self.most_budget() {
            let change = self.change_cost(budget);
            let mut run = Run { budget, length: 0, level_after: start_level, waste: change, demands: 0 };
            for &segment in segments {
                let Some(transfer) = self.transfer_from(segment, budget, run.level_after) else { break };
                let least_bits = self.bits_at(segment, self.lowest_budget());
                run.extend(transfer, self.segments[segment].profile.demands, least_bits);
                let is_last = run.length == segments.len();
                if is_last {
                    // No segment is left to use what the generator still holds.
                    run.waste += (run.level_after as usize).saturating_sub(self.margin());
                }
                if run.is_as_good_as(&best) {
                    best = run;
                }
                if is_last || run.waste > best.waste + HOPELESS_CHANGES * change + self.size {
                    return best;
                }
            }
            budget += 1 + budget / BUDGET_RESOLUTION;
        }
        best
    }
}
