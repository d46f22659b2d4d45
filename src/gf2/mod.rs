//! Algebra over GF(2): bit rows, polynomials and linear solvers.
//!
//! A [`Row`] is a vector of bits, and an [`XorTable`] a fixed matrix to multiply one by. [`Polynomial`] finds and
//! proves the feedback of LFSRs. There are two solvers: [`Echelon`] takes any equations, and [`Solver`] follows a
//! linear machine through time, at a cost that is linear in the length of the test.

mod echelon;
mod factor;
mod polynomial;
mod row;
mod solver;
mod xor_table;

pub use echelon::Echelon;
pub use polynomial::{MAX_DEGREE, Polynomial, Proof};
pub use row::{Row, bit_length, low_mask};
pub use solver::{Dependency, Solver};
pub use xor_table::XorTable;
