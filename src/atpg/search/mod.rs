//! Test generation that leaves don't-cares. X-fill is left to whatever loads the cubes.
//!
//! Dynamic compaction makes one cube after another, each for a primary fault and as many secondary faults as will
//! fit. A [`Composer`] holds the cube under construction. [`DynamicCompaction`] makes cubes one at a time, and `wave`
//! on all cores. `reduction` then spends time for fewer cubes.
//!
//! [`Testability`] runs all that once with no limit on a cube, and so learns which faults can be tested. The
//! [`Finder`] settles nearly all of them, and `sat` those that resist it. `single_tests` finds what each hard fault
//! takes alone, which sizing needs to know.
//!
//! The finder says what a cube lacks to detect one more fault:
//!
//! 1. `dominators` gives the values that the fault needs in any case.
//! 2. `cone` finds the paths along which its error could still be observed.
//! 3. `detection` says in gates that some of those paths are sensitized.
//! 4. `solver` justifies all that, on the good circuit as `aig` holds it, and keeps the cells that it rests on.

mod aig;
mod compaction;
mod composer;
mod cone;
mod detection;
mod dominators;
mod finder;
mod reduction;
mod sat;
mod single_tests;
mod solver;
mod testability;
mod wave;
mod x_paths;

pub use compaction::DynamicCompaction;
pub use composer::Fit;
pub use solver::Equations;
pub use testability::{Status, Testability};
pub use wave::generate;
pub(super) use {
    composer::{Candidate, Composer},
    finder::{Finder, Tables},
};
