//! Several loads laid over one another, to see in which cells they agree and in which they conflict.

use std::collections::BTreeMap;

use crate::block::decompressor::Demand;

/// A scan cell, by the shift that loads it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub slice: u32,
    pub chain: u16,
}

impl Position {
    pub fn of(demand: &Demand) -> Self {
        Self { slice: demand.slice, chain: demand.output }
    }

    pub fn demand(self, value: bool) -> Demand {
        Demand { slice: self.slice, output: self.chain, value }
    }
}

/// What the loads that care about a cell want of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Vote {
    Agreed(bool),
    Conflict,
}

#[derive(Default)]
pub struct Overlay {
    cells: BTreeMap<Position, Vote>,
}

impl Overlay {
    pub fn add(&mut self, load: &[Demand]) {
        for demand in load {
            let wanted = Vote::Agreed(demand.value);
            let vote = self.cells.entry(Position::of(demand)).or_insert(wanted);
            if *vote != wanted {
                *vote = Vote::Conflict;
            }
        }
    }

    /// None if no load cares about the cell.
    pub fn vote(&self, position: Position) -> Option<Vote> {
        self.cells.get(&position).copied()
    }

    /// The cells that any load cares about, by slice and then by chain.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = (Position, Vote)> {
        self.cells.iter().map(|(&position, &vote)| (position, vote))
    }

    pub fn agreed(&self) -> impl Iterator<Item = Demand> {
        self.cells().filter_map(|(position, vote)| match vote {
            Vote::Agreed(value) => Some(position.demand(value)),
            Vote::Conflict => None,
        })
    }

    pub fn conflicts(&self) -> impl Iterator<Item = Position> {
        self.cells().filter(|&(_, vote)| vote == Vote::Conflict).map(|(position, _)| position)
    }
}
