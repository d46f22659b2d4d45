//! Deals faults to cubes so that they share as many care bits as they can, by ruin and recreate.
//!
//! A *move* takes out of one cube all the faults that need one of its care bits. Each then goes wherever one of its
//! tests adds the fewest bits. The move is kept unless the cubes now cost more. It needs no simulation, because a
//! cube that holds a test detects that test's fault.

use std::cmp::Reverse;

use super::targets::Target;
use crate::gf2::Row;
use crate::patterns::{Care, Cube};
use crate::support::random::Random;

/// Twice as many moves for each fault save less than 1% more.
const MOVES_PER_TARGET: usize = 20;
/// A move takes time in proportion to the cubes, so past this many of those there are fewer moves.
const MANY_CUBES: usize = 256;
/// One move in this many empties its whole cube.
const EMPTYING_EVERY: usize = 16;
/// What a pattern costs beside its care bits, so that of two packings the shorter wins.
const PATTERN_BITS: usize = 1;

/// What the hardware allows a cube, and charges for it.
#[derive(Clone, Copy)]
pub struct Room {
    pub max_care_bits: usize,
    /// Whether a pattern takes as many tester bits however few of them it needs.
    pub is_paid_in_full: bool,
}

/// A target in a cube, and which of its tests the cube holds.
#[derive(Clone, Copy)]
pub struct Member {
    pub target: usize,
    pub test: usize,
}

#[derive(Clone, Default)]
struct Bin {
    members: Vec<Member>,
    /// Those of all its members' tests, in the order in which they came.
    cares: Vec<Care>,
}

/// Where a target could go. The least is the best.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Offer {
    cost: usize,
    /// The bin's care bits so far. Cubes of even size waste the fewest tester bits.
    size: usize,
    bin: usize,
    test: usize,
}

/// How a bin stood before it took a member.
struct Insertion {
    bin: usize,
    cares: usize,
}

pub struct Packing<'a> {
    targets: &'a [Target],
    room: Room,
    bins: Vec<Bin>,
    /// By the code of a care bit, the bins that have it.
    holders: Vec<Row>,
    cost: usize,
}

impl<'a> Packing<'a> {
    /// Starts from the `members` of each cube, whose tests must be compatible. There will never be more cubes.
    pub fn new(columns: usize, targets: &'a [Target], members: Vec<Vec<Member>>, room: Room) -> Self {
        let bins = vec![Bin::default(); members.len()];
        let holders = vec![Row::zero(members.len()); 2 * columns];
        let mut packing = Self { targets, room, bins, holders, cost: 0 };
        for (bin, members) in members.iter().enumerate() {
            packing.refill(bin, members);
        }
        packing
    }

    /// The cubes after all the moves.
    pub fn improved(mut self) -> Vec<Cube> {
        let mut random = Random::new("packing", 0);
        let members: usize = self.bins.iter().map(|bin| bin.members.len()).sum();
        let moves = MOVES_PER_TARGET * members * MANY_CUBES / self.bins.len().max(MANY_CUBES);
        for _ in 0..moves {
            self.try_move(&mut random);
        }
        let used = self.bins.iter().filter(|bin| !bin.members.is_empty());
        used.map(|bin| bin.cares.iter().copied().collect()).collect()
    }

    fn try_move(&mut self, random: &mut Random) {
        let bin = random.below(self.bins.len());
        let Bin { members, cares } = self.bins[bin].clone();
        if cares.is_empty() {
            return;
        }
        let care = cares[random.below(cares.len())];
        let empties = random.below(EMPTYING_EVERY) == 0;
        let is_evicted = |member: &Member| empties || self.test_of(*member).binary_search(&care).is_ok();
        let (mut evicted, staying): (Vec<Member>, Vec<Member>) = members.iter().copied().partition(is_evicted);
        // The largest test decides where the rest will go, so each member gets a turn at going first.
        evicted.sort_by_key(|&member| Reverse(self.test_of(member).len()));
        let first = random.below(evicted.len());
        evicted.swap(0, first);

        let most = self.cost;
        self.refill(bin, &staying);
        let mut insertions = Vec::new();
        for &Member { target, .. } in &evicted {
            match self.best_offer(target) {
                Some(offer) if self.cost + offer.cost <= most => {
                    insertions.push(self.insert(offer.bin, Member { target, test: offer.test }));
                }
                _ => break,
            }
        }
        if insertions.len() < evicted.len() {
            for insertion in insertions.into_iter().rev() {
                self.undo(insertion);
            }
            self.refill(bin, &members);
        }
    }

    /// None if every test of the target conflicts with every bin, or overfills it.
    fn best_offer(&self, target: usize) -> Option<Offer> {
        let mut best: Option<Offer> = None;
        let mut compatible = Row::zero(self.bins.len());
        for (test, cares) in self.targets[target].tests.iter().enumerate() {
            self.find_compatible(cares, &mut compatible);
            for bin in compatible.ones().take_while(|&bin| bin < self.bins.len()) {
                let size = self.bins[bin].cares.len();
                let added = cares.iter().filter(|care| !self.holders[care.code()].get(bin)).count();
                let fits = added == 0 || size == 0 || size + added <= self.room.max_care_bits;
                let offer = Offer { cost: added + self.price_of_opening(bin), size, bin, test };
                if fits && best.as_ref().is_none_or(|best| offer < *best) {
                    best = Some(offer);
                }
            }
        }
        best
    }

    /// Sets the bit of each bin that has none of the opposites of these care bits.
    fn find_compatible(&self, cares: &[Care], compatible: &mut Row) {
        compatible.words_mut().fill(u64::MAX);
        for care in cares {
            let conflicting = self.holders[care.opposite().code()].words();
            for (word, conflicts) in compatible.words_mut().iter_mut().zip(conflicting) {
                *word &= !conflicts;
            }
        }
    }

    /// What a bin costs for being used at all, if it is not yet.
    fn price_of_opening(&self, bin: usize) -> usize {
        if !self.bins[bin].members.is_empty() {
            0
        } else if self.room.is_paid_in_full {
            self.room.max_care_bits
        } else {
            PATTERN_BITS
        }
    }

    fn test_of(&self, member: Member) -> &'a Cube {
        &self.targets[member.target].tests[member.test]
    }

    fn insert(&mut self, bin: usize, member: Member) -> Insertion {
        let insertion = Insertion { bin, cares: self.bins[bin].cares.len() };
        self.cost += self.price_of_opening(bin);
        for &care in self.test_of(member).iter() {
            if !self.holders[care.code()].get(bin) {
                self.holders[care.code()].set(bin, true);
                self.bins[bin].cares.push(care);
                self.cost += 1;
            }
        }
        self.bins[bin].members.push(member);
        insertion
    }

    /// Takes out the latest member of a bin.
    fn undo(&mut self, insertion: Insertion) {
        let Insertion { bin, cares } = insertion;
        self.bins[bin].members.pop();
        for care in self.bins[bin].cares.drain(cares..) {
            self.holders[care.code()].set(bin, false);
            self.cost -= 1;
        }
        self.cost -= self.price_of_opening(bin);
    }

    /// Leaves a bin with just these members.
    fn refill(&mut self, bin: usize, members: &[Member]) {
        if !self.bins[bin].members.is_empty() {
            self.bins[bin].members.truncate(1);
            self.undo(Insertion { bin, cares: 0 });
        }
        for &member in members {
            self.insert(bin, member);
        }
    }
}
