//! Dense Gaussian elimination, one equation at a time, with cheap undo.

use super::Row;

/// `row · x = value`.
#[derive(Clone)]
struct Equation {
    row: Row,
    value: bool,
}

/// A linear system in echelon form: each equation's highest unknown is its pivot.
pub struct Echelon {
    by_pivot: Vec<Option<Equation>>,
    /// The pivots in the order that they were made.
    pivots: Vec<usize>,
}

impl Echelon {
    pub fn new(unknowns: usize) -> Self {
        Self { by_pivot: vec![None; unknowns], pivots: Vec::new() }
    }

    pub fn rank(&self) -> usize {
        self.pivots.len()
    }

    /// Adds `row · x = value`. An equation that contradicts the others is left out, and gives false.
    pub fn require(&mut self, mut row: Row, mut value: bool) -> bool {
        for at in (0..row.words().len()).rev() {
            while row.words()[at] != 0 {
                let pivot = at * 64 + row.words()[at].ilog2() as usize;
                let Some(known) = &self.by_pivot[pivot] else {
                    self.by_pivot[pivot] = Some(Equation { row, value });
                    self.pivots.push(pivot);
                    return true;
                };
                for (word, known_word) in row.words_mut()[..=at].iter_mut().zip(known.row.words()) {
                    *word ^= known_word;
                }
                value ^= known.value;
            }
        }
        // Nothing is left but `0 = value`.
        !value
    }

    /// Adds `row` if it is independent of the rows so far, and says whether it was.
    pub fn extend_basis(&mut self, row: Row) -> bool {
        let before = self.rank();
        self.require(row, false);
        self.rank() > before
    }

    /// Forgets the equations added since the system had this rank.
    pub fn undo_to(&mut self, rank: usize) {
        for pivot in self.pivots.drain(rank..) {
            self.by_pivot[pivot] = None;
        }
    }

    /// A solution, in which `free` gives each unknown that no equation decides.
    pub fn solve(&self, mut free: impl FnMut(usize) -> bool) -> Row {
        let mut solution = Row::zero(self.by_pivot.len());
        for (unknown, equation) in self.by_pivot.iter().enumerate() {
            let value = match equation {
                Some(equation) => equation.value ^ equation.row.dot(&solution),
                None => free(unknown),
            };
            solution.set(unknown, value);
        }
        solution
    }
}
