//! Orders loads that all get the same tester bits, so that the light ones pay for the heavy.
//!
//! Each place goes to the neediest load that the level of free bits covers. When that has drained the generator,
//! only light loads are covered, and they fill it again.

use std::collections::BTreeSet;

use super::rank::Transfer;
use crate::block::decompressor::demand::Order;

/// Loads tried for one place before the lightest is. Each try may cost the solver a whole load.
const TRIES: usize = 6;

/// The loads still to be placed.
pub struct Pool<'a> {
    transfers: &'a [Option<Transfer>],
    order: Order,
    waiting: BTreeSet<Waiting>,
    pub rejected: Vec<usize>,
}

/// These sort lightest first. In a fixed order `need` and `loss` are zero, so that the index decides.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Waiting {
    need: isize,
    loss: isize,
    index: usize,
}

impl<'a> Pool<'a> {
    pub fn new(transfers: &'a [Option<Transfer>], order: Order) -> Self {
        let mut waiting = BTreeSet::new();
        let mut rejected = Vec::new();
        for (index, transfer) in transfers.iter().enumerate() {
            let Some(transfer) = transfer else {
                rejected.push(index);
                continue;
            };
            waiting.insert(match order {
                Order::Free => Waiting { need: transfer.need, loss: -transfer.gain, index },
                Order::Fixed => Waiting { need: 0, loss: 0, index },
            });
        }
        Self { transfers, order, waiting, rejected }
    }

    /// Places one load and moves `level` on, or returns None once no load is left. `attempt` is given a load and
    /// whether the level covers it, and says whether the load went in.
    pub fn place(&mut self, level: &mut isize, mut attempt: impl FnMut(usize, bool) -> bool) -> Option<usize> {
        let index = match self.take_neediest(*level, &mut attempt) {
            Some(index) => index,
            None => self.take_first(*level, &mut attempt)?,
        };
        *level = self.transfer(index).after(*level);
        Some(index)
    }

    /// Places every load that will go in, from a generator with `level` free bits.
    pub fn place_all(&mut self, mut level: isize, mut attempt: impl FnMut(usize, bool) -> bool) -> Vec<usize> {
        let mut placed = Vec::new();
        while let Some(index) = self.place(&mut level, &mut attempt) {
            placed.push(index);
        }
        placed
    }

    fn take_neediest(&mut self, level: isize, attempt: &mut impl FnMut(usize, bool) -> bool) -> Option<usize> {
        if self.order == Order::Fixed {
            return None;
        }
        let first_uncovered = Waiting { need: level + 1, loss: isize::MIN, index: 0 };
        let mut neediest = self.waiting.range(..first_uncovered).rev().take(TRIES);
        let load = *neediest.find(|load| attempt(load.index, true))?;
        self.waiting.remove(&load);
        Some(load.index)
    }

    /// Takes the first in line that goes in, and rejects those before it.
    fn take_first(&mut self, level: isize, attempt: &mut impl FnMut(usize, bool) -> bool) -> Option<usize> {
        loop {
            let index = self.waiting.pop_first()?.index;
            if attempt(index, self.transfer(index).need <= level) {
                return Some(index);
            }
            self.rejected.push(index);
        }
    }

    fn transfer(&self, index: usize) -> Transfer {
        self.transfers[index].expect("only loads with a transfer wait")
    }
}
