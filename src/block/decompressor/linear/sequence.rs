//! Orders loads that all get the same tester bits, so that the light ones pay for the heavy.

use std::collections::BTreeSet;

use super::rank::Transfer;
use crate::block::decompressor::scheme::Order;

/// Loads tried for one place before the lightest is.
const TRIES: usize = 6;

/// The loads still to be placed.
pub struct Pool<'a> {
    transfers: &'a [Option<Transfer>],
    order: Order,
    /// By need and then by loss; or, in a fixed order, by index alone.
    waiting: BTreeSet<(isize, isize, usize)>,
    pub rejected: Vec<usize>,
}

impl<'a> Pool<'a> {
    pub fn new(transfers: &'a [Option<Transfer>], order: Order) -> Self {
        let mut pool = Self { transfers, order, waiting: BTreeSet::new(), rejected: Vec::new() };
        for (index, transfer) in transfers.iter().enumerate() {
            match (transfer, order) {
                (None, _) => pool.rejected.push(index),
                (Some(transfer), Order::Free) => drop(pool.waiting.insert((transfer.need, -transfer.gain, index))),
                (Some(_), Order::Fixed) => drop(pool.waiting.insert((0, 0, index))),
            }
        }
        pool
    }

    /// Places the neediest load that `level` covers and that `attempt` takes, and moves the level on.
    /// If there is none, the first in line is put to `attempt` with the news, and rejected if it fails.
    pub fn place(&mut self, level: &mut isize, mut attempt: impl FnMut(usize, bool) -> bool) -> Option<usize> {
        let transfer = |index: usize| self.transfers[index].expect("only loads with a transfer wait");
        let tries = if self.order == Order::Free { TRIES } else { 0 };
        let covered = self.waiting.range(..(*level + 1, isize::MIN, 0)).rev().take(tries);
        let mut placed = covered.copied().find(|&(.., index)| attempt(index, true));
        while placed.is_none() {
            let first @ (.., index) = self.waiting.pop_first()?;
            if attempt(index, transfer(index).need <= *level) {
                placed = Some(first);
            } else {
                self.rejected.push(index);
            }
        }
        let entry @ (.., index) = placed?;
        self.waiting.remove(&entry);
        *level = transfer(index).after(*level);
        Some(index)
    }
}
