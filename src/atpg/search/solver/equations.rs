//! Holds the search to the cells that a linear decompressor can load.
//!
//! A cell that contradicts the equations is a conflict like any other, among the cells that have been set.

use super::Solver;
use crate::gf2::{Echelon, Row};
use crate::patterns::Care;

/// What a linear decompressor can load.
pub struct Equations {
    /// Each column as a sum of tester bits, and whether its cell is inverted.
    pub columns: Vec<(Row, bool)>,
    /// What the care bits so far require of the tester bits.
    pub system: Echelon,
}

impl Equations {
    pub fn clear(&mut self) {
        self.system.undo_to(0);
    }

    /// Adds a care bit, and says whether the decompressor can give it.
    pub fn admit(&mut self, care: Care) -> bool {
        // A pin that the tester drives has no equation.
        let Some((sum, is_inverted)) = self.columns.get(care.column()) else { return true };
        self.system.require(sum.clone(), care.value() ^ is_inverted)
    }
}

/// A cell that one search has added to the equations.
struct Admitted {
    place: usize,
    rank_before: usize,
}

/// The cells of one search. They leave the equations again when this is dropped.
pub struct Admission<'e> {
    equations: &'e mut Equations,
    admitted: Vec<Admitted>,
    /// The trail has been read up to here.
    checked: usize,
}

impl<'e> Admission<'e> {
    /// The equations have the cells of the trail's first `kept` assignments already.
    pub fn new(equations: &'e mut Equations, kept: usize) -> Self {
        Self { equations, admitted: Vec::new(), checked: kept }
    }

    /// Gives false on a conflict, which it leaves with the solver.
    pub fn admits_new_cells(&mut self, solver: &mut Solver) -> bool {
        for place in self.checked..solver.trail.len() {
            let literal = solver.trail[place].literal;
            if !solver.aig.is_column(literal) {
                continue;
            }
            self.admitted.push(Admitted { place, rank_before: self.equations.system.rank() });
            if !self.equations.admit(literal.care()) {
                solver.conflict = self.admitted.iter().map(|cell| solver.trail[cell.place].literal).collect();
                return false;
            }
        }
        self.checked = solver.trail.len();
        true
    }

    /// The trail has been cut to this length.
    pub fn undo_to(&mut self, length: usize) {
        while let Some(cell) = self.admitted.pop_if(|cell| cell.place >= length) {
            self.equations.system.undo_to(cell.rank_before);
        }
        self.checked = self.checked.min(length);
    }
}

impl Drop for Admission<'_> {
    fn drop(&mut self) {
        self.undo_to(0);
    }
}
