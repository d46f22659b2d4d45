//! Splits clusters into runs, each of which one repeat instruction applies, and solves for their unique bits.
//!
//! Only a reset clears the unique generator, so all the runs of a test are one system of equations, and a load
//! can use the bits that earlier ones left free.

use super::Repeat;
use super::options::RepeatPins;
use super::plan::Member;
use crate::block::decoder::seeder::SPARE_BITS;
use crate::block::decompressor::linear::symbolic::{Enables, Symbolic};
use crate::block::decompressor::linear::timing::TesterBits;
use crate::block::decompressor::{Geometry, least};
use crate::block::program::Cycle;

/// The feeds that are tried beyond those that bring as many bits as the generator has, since some of those
/// bits may not be independent.
const EXTRA_FEEDS: usize = 2;
/// A run on one seed leaves at least this many of the generator's bits free. It is less than planning leaves,
/// so that a cluster which kept to the plan is one run.
const SPARE_BITS_IN_RUN: usize = SPARE_BITS / 2;

pub struct Run<'a> {
    /// The cycles that the tester repeats.
    pub common: &'a [Cycle],
    pub members: &'a [Member],
    /// The cycles that feed the unique generator, in each load that does.
    pub feeds: usize,
}

pub struct RunSolver<'a> {
    design: &'a Repeat,
    chains: &'a Geometry,
    symbolic: Symbolic<'a>,
    runs: Vec<Run<'a>>,
}

/// The runs of a test, and the bits to feed the unique generator through them all.
pub struct SolvedRuns<'a> {
    pub runs: Vec<Run<'a>>,
    pub bits: TesterBits,
}

impl<'a> RunSolver<'a> {
    pub fn new(design: &'a Repeat, chains: &'a Geometry) -> Self {
        Self { design, chains, symbolic: Symbolic::new(&design.unique, 0, 0, 0), runs: Vec::new() }
    }

    /// Adds the runs that the unique generator can carry, each with its fewest feeds. Returns the members
    /// that are left if it can go no further.
    pub fn add_cluster(&mut self, common: &'a [Cycle], mut members: &'a [Member]) -> &'a [Member] {
        let most_feeds = self.design.unique.size().div_ceil(self.design.unique_channels()) + EXTRA_FEEDS;
        let most_runs = self.design.max_repeats.unwrap_or(usize::MAX);
        while !members.is_empty() && self.runs.len() < most_runs {
            let (run, rest) = members.split_at(self.run_length(members));
            let Some(feeds) = least(0..=most_feeds, |feeds| self.would_meet(run, feeds)) else { break };
            load_run(self.design, self.chains, &mut self.symbolic, run, feeds);
            self.runs.push(Run { common, members: run, feeds });
            members = rest;
        }
        members
    }

    pub fn solve(self) -> SolvedRuns<'a> {
        SolvedRuns { bits: TesterBits::new(self.symbolic.solver.solve()), runs: self.runs }
    }

    /// How many of the members the next run takes. If all pins repeat, one seed must do for them.
    fn run_length(&self, members: &[Member]) -> usize {
        if self.design.pins == RepeatPins::Group {
            return members.len();
        }
        let mut needed = SPARE_BITS_IN_RUN;
        for (place, member) in members.iter().enumerate() {
            needed += member.unique.len();
            if needed > self.design.unique.size() {
                return place.max(1);
            }
        }
        members.len()
    }

    /// Tries a run, and takes its equations back.
    fn would_meet(&mut self, members: &[Member], feeds: usize) -> bool {
        let mut is_met = false;
        self.symbolic.or_undo(|symbolic| {
            is_met = load_run(self.design, self.chains, symbolic, members, feeds);
            false
        });
        is_met
    }
}

/// Takes the unique generator through the loads of a run, and says whether it meets them all.
fn load_run(design: &Repeat, chains: &Geometry, symbolic: &mut Symbolic, members: &[Member], feeds: usize) -> bool {
    for (place, member) in members.iter().enumerate() {
        let feeds = design.feeds_at(place, feeds);
        let enables = (0..feeds + chains.slices).map(|cycle| Enables { feed: cycle < feeds, shift: cycle >= feeds });
        if !symbolic.load(enables, design.unique_channels(), &member.unique) {
            return false;
        }
    }
    true
}
