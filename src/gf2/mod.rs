//! Algebra over GF(2): bit rows, polynomials and linear solvers.

mod echelon;
mod factor;
mod polynomial;
mod row;
mod solver;
mod xor_table;

pub use echelon::Echelon;
pub use polynomial::{MAX_DEGREE, Polynomial, Proof};
pub use row::{Row, bit_length, low_mask};
pub use solver::{Checkpoint, Dependency, Solver};
pub use xor_table::XorTable;
