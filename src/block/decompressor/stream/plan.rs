//! Orders the loads of a stream and gives each its budget, by the rank model. A load that is cut in two
//! counts here as two.
//!
//! A tester bit is wasted in two ways: on a change of budget, and by arriving when the generator is
//! already full. The plan keeps the sum of the two low.

use rayon::prelude::*;

use super::segment::Segment;
use crate::block::decompressor::demand::Geometry;
use crate::block::decompressor::linear::rank::Transfer;
use crate::block::decompressor::scheme::Order;
use crate::block::decompressor::search::least;
use crate::gf2::bit_length;

/// The free bits kept in hand. They are never spent, so they cost next to nothing.
pub const MARGIN: usize = 14;

pub struct Planner<'a> {
    pub geometry: &'a Geometry,
    pub pieces: &'a [Segment<'a>],
    /// The free bits that the generator can hold.
    pub size: usize,
    pub wait_bits: usize,
}

pub struct Sequence {
    pub loads: Vec<usize>,
    /// The loads with a slice that has more demands than the generator has bits.
    pub rejected: Vec<usize>,
    /// The tester bits expected.
    pub cost: usize,
}

/// Loads that share a budget.
#[derive(Clone, Copy)]
struct Run {
    budget: usize,
    loads: usize,
    level_after: isize,
    waste: usize,
    demands: usize,
}

impl Run {
    fn is_better_than(&self, other: &Run) -> bool {
        self.waste * (other.demands + 1) <= other.waste * (self.demands + 1)
    }
}

impl Planner<'_> {
    pub fn most_budget(&self) -> usize {
        self.geometry.slices + (1 << self.wait_bits) - 1
    }

    fn transfer(&self, load: usize, budget: usize) -> Option<Transfer> {
        let Geometry { slices, channels, .. } = *self.geometry;
        let feeds = self.pieces[load].feeds(budget, slices);
        let cycles_before = |slice: usize| {
            if budget > slices { ((slice + 1) * budget).div_ceil(slices) - 1 } else { slice.min(feeds) }
        };
        self.pieces[load].profile.transfer(self.size, MARGIN, |slice| cycles_before(slice) * channels, feeds * channels)
    }

    fn least_budget(&self, load: usize, level: isize) -> Option<usize> {
        let works = |budget| self.transfer(load, budget).is_some_and(|transfer| transfer.need <= level);
        let enough = (0..)
            .map(|step| (16 << step).min(self.most_budget()))
            .find(|&budget| budget == self.most_budget() || works(budget));
        least(0..=enough?, works)
    }

    /// A header, and two loads whose control pins move unlike the one before.
    fn change_cost(&self, budget: usize) -> usize {
        let header = if budget > self.geometry.slices { self.wait_bits + bit_length(self.wait_bits) + 2 } else { 0 };
        header + 2 * bit_length(budget) + 1
    }

    pub fn sequence(&self, order: Order) -> Sequence {
        let floors: Vec<Option<usize>> =
            (0..self.pieces.len()).into_par_iter().map(|load| self.least_budget(load, self.size as isize)).collect();
        let (loads, rejected): (Vec<usize>, Vec<usize>) = (0..floors.len()).partition(|&load| floors[load].is_some());
        let orders = if order == Order::Fixed {
            vec![loads]
        } else {
            // A load weighs its demands, or more if they bunch so that it needs a faster flow.
            let weight =
                |load: usize| self.pieces[load].profile.demands.max(floors[load].unwrap_or(0) * self.geometry.channels);
            let mut by_weight: Vec<(usize, usize)> = loads.iter().map(|&load| (weight(load), load)).collect();
            by_weight.sort_unstable();
            [1, 2, 3, 4, 5, 6].map(|eighths| self.balanced(&by_weight, self.size * eighths / 8)).to_vec()
        };
        let costed = orders.into_par_iter().map(|loads| (self.budgets(&loads).1, loads));
        let (cost, loads) = costed.min().expect("there is an order");
        Sequence { cost: cost + rejected.len() * self.geometry.penalty(), loads, rejected }
    }

    /// Cuts the sorted loads into groups whose weights differ by at most `span`, and alternates
    /// within each so that the generator neither runs dry nor spills.
    fn balanced(&self, mut by_weight: &[(usize, usize)], span: usize) -> Vec<usize> {
        let mut order = Vec::new();
        while let Some(&(lightest, _)) = by_weight.first() {
            // A budget is whole cycles, so the group ends where rounding up its mean wastes least.
            let mut sum = 0;
            let ends =
                by_weight.iter().take_while(|entry| entry.0 <= lightest + span).zip(1..).map(|(entry, loads)| {
                    sum += entry.0;
                    let budget = sum.div_ceil(loads * self.geometry.channels);
                    let waste = budget * loads * self.geometry.channels - sum + self.change_cost(budget);
                    Run { budget, loads, level_after: 0, waste, demands: sum }
                });
            let run = ends
                .reduce(|best, run| if run.is_better_than(&best) { run } else { best })
                .expect("the lightest is in reach");
            let group;
            (group, by_weight) = by_weight.split_at(run.loads);
            let (mut ends, mut surplus) = (group.iter(), 0);
            while let Some(&(weight, load)) = if surplus >= 0 { ends.next_back() } else { ends.next() } {
                surplus += run.demands as isize - (weight * run.loads) as isize;
                order.push(load);
            }
        }
        order
    }

    /// The budget of each load in this order, starting from a full generator, and the bits in all.
    pub fn budgets(&self, mut loads: &[usize]) -> (Vec<usize>, usize) {
        let (mut budgets, mut bits, mut level) = (Vec::new(), self.size, self.size as isize);
        while !loads.is_empty() {
            let run = self.best_run(loads, level);
            budgets.extend(std::iter::repeat_n(run.budget, run.loads));
            let feeds: usize =
                loads[..run.loads].iter().map(|&load| self.pieces[load].feeds(run.budget, self.geometry.slices)).sum();
            bits += feeds * self.geometry.channels + self.change_cost(run.budget);
            (level, loads) = (run.level_after, &loads[run.loads..]);
        }
        (budgets, bits)
    }

    /// The run from the first load on that wastes least for each demand met. A larger budget reaches
    /// further but spills more, so the search ends when the spill alone rules it out.
    fn best_run(&self, loads: &[usize], start_level: isize) -> Run {
        let first = self.least_budget(loads[0], start_level).unwrap_or(self.most_budget());
        let mut best = Run { budget: first, loads: 1, level_after: 0, waste: 1 << 30, demands: 0 };
        let budgets = std::iter::successors(Some(first), |budget| Some(budget + 1 + budget / 256));
        for budget in budgets.take_while(|&budget| budget <= self.most_budget()) {
            let change = self.change_cost(budget);
            let mut run = Run { budget, loads: 0, level_after: start_level, waste: change, demands: 0 };
            for &load in loads {
                let Some(transfer) = self.transfer(load, budget).filter(|transfer| transfer.need <= run.level_after)
                else {
                    break;
                };
                let level = transfer.after(run.level_after);
                run.waste += (run.level_after + transfer.gain - level) as usize;
                (run.loads, run.level_after, run.demands) =
                    (run.loads + 1, level, run.demands + self.pieces[load].profile.demands);
                let is_last = run.loads == loads.len();
                let judged =
                    Run { waste: run.waste + if is_last { (level as usize).saturating_sub(MARGIN) } else { 0 }, ..run };
                if judged.is_better_than(&best) {
                    best = judged;
                }
                if is_last || run.waste > best.waste + 4 * change + self.size {
                    return best;
                }
            }
        }
        best
    }
}
