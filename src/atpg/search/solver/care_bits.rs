//! Finds the few cells of a solution that its goals rest on.
//!
//! A first walk prices each value behind the goals by the cells that it would add to the cube. A second walks back
//! from the goals. Where either input would justify a gate, it takes the cheaper.

use std::collections::BinaryHeap;

use super::Solver;
use crate::atpg::search::aig::{Gate, Literal, add_costs};
use crate::patterns::Cube;

/// The true literals at a gate's inputs that its value follows from.
enum Support {
    /// It is a cell.
    Itself,
    One(Literal),
    Both([Literal; 2]),
    Either([Literal; 2]),
}

/// The price of an assignment that the first walk has not reached.
const UNPRICED: u32 = u32::MAX;

/// Room to work in.
#[derive(Default)]
pub struct Notes {
    /// For each assignment after the kept ones. One that has been chosen costs nothing more.
    prices: Vec<u32>,
    stack: Vec<Literal>,
    choices: BinaryHeap<[Literal; 3]>,
}

impl Solver<'_> {
    /// Once solved: the cells that the cube lacks to make the goals true.
    pub fn care_bits(&mut self, goals: &[Literal]) -> Cube {
        let mut notes = std::mem::take(&mut self.notes);
        notes.prices.clear();
        notes.prices.resize(self.trail.len() - self.kept, UNPRICED);
        self.set_prices(&mut notes, goals);
        let cube = self.cells_behind(&mut notes, goals);
        self.notes = notes;
        cube
    }

    #[inline]
    fn support(&self, literal: Literal) -> Support {
        match self.gate_of(literal) {
            Gate::Input => Support::Itself,
            Gate::Xor(a, b) => Support::Both([a, b].map(|input| input.is(self.is_true(input)))),
            Gate::And(a, b) if !literal.is_complement() => Support::Both([a, b]),
            Gate::And(a, b) if !self.is_false(b) => Support::One(!a),
            Gate::And(a, b) if !self.is_false(a) => Support::One(!b),
            Gate::And(a, b) => Support::Either([!a, !b]),
        }
    }

    #[inline]
    fn price(&self, notes: &Notes, literal: Literal) -> u32 {
        self.place(literal).checked_sub(self.kept).map_or(0, |at| notes.prices[at])
    }

    fn set_prices(&self, notes: &mut Notes, goals: &[Literal]) {
        notes.stack.extend(goals);
        while let Some(&literal) = notes.stack.last() {
            if self.price(notes, literal) != UNPRICED {
                notes.stack.pop();
                continue;
            }
            let support = self.support(literal);
            let inputs = match &support {
                Support::Itself => &[],
                Support::One(input) => std::slice::from_ref(input),
                Support::Both(inputs) | Support::Either(inputs) => &inputs[..],
            };
            if let Some(&unpriced) = inputs.iter().find(|&&input| self.price(notes, input) == UNPRICED) {
                notes.stack.push(unpriced);
                continue;
            }
            notes.prices[self.place(literal) - self.kept] = match support {
                Support::Itself => 1,
                Support::One(input) => self.price(notes, input),
                Support::Both([a, b]) => add_costs(self.price(notes, a), self.price(notes, b)),
                Support::Either([a, b]) => self.price(notes, a).min(self.price(notes, b)),
            };
        }
    }

    fn cells_behind(&self, notes: &mut Notes, goals: &[Literal]) -> Cube {
        let mut cares = Vec::new();
        notes.stack.extend(goals);
        loop {
            // Values that leave no choice come first, so that the choices can lean on them.
            while let Some(literal) = notes.stack.pop() {
                if self.price(notes, literal) == 0 {
                    continue;
                }
                notes.prices[self.place(literal) - self.kept] = 0;
                match self.support(literal) {
                    Support::Itself => cares.push(literal.care()),
                    Support::One(input) => notes.stack.push(input),
                    Support::Both(inputs) => notes.stack.extend(inputs),
                    Support::Either([a, b]) => notes.choices.push([literal, a, b]),
                }
            }
            let Some([_, a, b]) = notes.choices.pop() else { return cares.into_iter().collect() };
            let cheaper = std::cmp::min_by_key(a, b, |&input| self.price(notes, input));
            notes.stack.push(cheaper);
        }
    }
}
