//! Quietens one pattern by *pinning* cells: giving it care bits that no fault needs, until any fill of the rest is quiet.
//!
//! Each pinned cell costs a tester bit, so they are chosen greedily, by what each saves over 64 random fills. A
//! functional fill pins cells to their values in a state that the circuit reaches, unless that is too loud itself.

use std::collections::BinaryHeap;

use super::capture::CaptureFill;
use crate::atpg::{FaultModel, Runner, WhatIf, lanes};
use crate::flow::power::in_all_lanes;
use crate::patterns::{Care, Cube};
use crate::support::random::Random;

/// The fills are simulated again when the pinned cells have grown by one part in this many.
const GROWTH_BETWEEN_CHECKS: usize = 8;
/// Pinning one cell can make another worth more, so all are priced again after this many, and as the count doubles.
const PINS_BEFORE_REPRICING: usize = 24;

pub struct Pinner<'a> {
    model: &'a FaultModel<'a>,
    fill: &'a CaptureFill<'a>,
    /// The circuit's columns in the pattern as it was last encoded, in every lane.
    encoded: Vec<u64>,
    /// By column: all the lanes if its flip-flop gets the capture clock, and otherwise none.
    clocked: Vec<u64>,
    captures: usize,
}

pub struct Pinned {
    pub load: Cube,
    /// False if it is over the target even with every cell pinned.
    pub is_quiet: bool,
}

/// A cell that could be pinned, and what that saved when it was last priced.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Offer {
    saving: isize,
    care: Care,
}

impl<'a> Pinner<'a> {
    /// The pattern keeps the pins, the clocks and the capture cycles of its `stimulus`.
    pub fn new(model: &'a FaultModel, fill: &'a CaptureFill, stimulus: &Cube) -> Self {
        let circuit = model.circuit;
        let columns = lanes(model.network.columns, &[stimulus]);
        let mut encoded: Vec<u64> = columns.iter().map(|value| in_all_lanes(value.one != 0)).collect();
        let chain_clocks = encoded.split_off(circuit.network.columns);
        let mut clocked = vec![0; circuit.network.columns];
        for column in circuit.primary_inputs..circuit.width() {
            clocked[column] = model.gating.as_ref().map_or(u64::MAX, |chain_of| chain_clocks[chain_of[column]]);
        }
        Self { model, fill, encoded, clocked, captures: model.captures_of(stimulus) }
    }

    /// `load`, and the care bits with which its last fill and 63 others cost no more than `target`.
    pub fn pin(&self, load: &Cube, target: usize, random: &mut Random) -> Pinned {
        let circuit = self.model.circuit;
        let fills = self.fills(load, random);
        if self.worst_cost(&fills) <= target {
            return Pinned { load: load.clone(), is_quiet: true };
        }
        let functional = self.fill.functional_load(load, target, random);
        let mut what_if = WhatIf::new(circuit, self.fill.measure, &fills, &self.clocked, self.captures);
        let mut offers = BinaryHeap::new();
        for column in open_columns(load, circuit.width()) {
            offers.push(price(&mut what_if, column, functional.as_deref()));
        }

        let mut pins = Vec::new();
        let mut next_repricing = PINS_BEFORE_REPRICING;
        let mut is_quiet = false;
        while !is_quiet && !offers.is_empty() {
            if pins.len() >= next_repricing {
                let columns = offers.into_iter().map(|offer| offer.care.column());
                offers = columns.map(|column| price(&mut what_if, column, functional.as_deref())).collect();
                next_repricing *= 2;
            }
            for _ in 0..=pins.len() / GROWTH_BETWEEN_CHECKS {
                let Some(care) = take_best(&mut offers, &mut what_if, functional.as_deref()) else { break };
                what_if.set(care.column(), in_all_lanes(care.value()));
                pins.push(care);
            }
            is_quiet = self.worst_cost(what_if.columns()) <= target;
        }
        Pinned { load: load.iter().copied().chain(pins).collect(), is_quiet }
    }

    /// Lane 0 has the fill of the last encoding, and the others random ones.
    fn fills(&self, load: &Cube, random: &mut Random) -> Vec<u64> {
        let mut columns = self.encoded.clone();
        for column in open_columns(load, self.model.circuit.width()) {
            columns[column] ^= random.word() & !1;
        }
        columns
    }

    fn worst_cost(&self, columns: &[u64]) -> usize {
        let mut runner = Runner::new(self.model.circuit, columns);
        let cycles = runner.measure(self.fill.measure, self.captures, |column| self.clocked[column]);
        cycles.into_iter().flatten().max().unwrap_or(0)
    }
}

fn open_columns(load: &Cube, width: usize) -> impl Iterator<Item = usize> {
    (0..width).filter(|column| load.binary_search_by_key(column, |care| care.column()).is_err())
}

/// With its `functional` value if there is one, and otherwise with the better of the two.
fn price(what_if: &mut WhatIf, column: usize, functional: Option<&[bool]>) -> Offer {
    let mut offer =
        |value| Offer { saving: what_if.saving(column, in_all_lanes(value)), care: Care::new(column, value) };
    match functional {
        Some(cells) => offer(cells[column]),
        None => offer(false).max(offer(true)),
    }
}

/// The best offer that is still the best once it has been priced again.
fn take_best(offers: &mut BinaryHeap<Offer>, what_if: &mut WhatIf, functional: Option<&[bool]>) -> Option<Care> {
    loop {
        let offer = price(what_if, offers.pop()?.care.column(), functional);
        if offers.peek().is_none_or(|next| offer.saving >= next.saving) {
            return Some(offer.care);
        }
        offers.push(offer);
    }
}
