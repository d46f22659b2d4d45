//! Test generation that leaves don't-cares. X-fill is left to whatever loads the cubes.
//!
//! There are two steps. [`Testability`] sorts the faults: random patterns find the easy ones, `podem` finds tests
//! for most of the rest, and `sat` settles those that resist it. Then [`DynamicCompaction`] makes one cube after
//! another, each for a primary fault and as many secondary faults as will fit.
//!
//! Both work on a [`PartialCube`], the cube under construction. PODEM, led by the `scoap` measures, sets cells until
//! `implication` shows the fault at an observed point. `justify` then keeps only the cells that the detection
//! rests on. [`refit()`] uses the same parts on cubes that another tool made.

mod compaction;
mod implication;
mod justify;
mod partial_cube;
mod podem;
mod refit;
mod sat;
mod scoap;
mod testability;

pub use compaction::{DynamicCompaction, Fit, generate};
pub use partial_cube::PartialCube;
pub use podem::Equations;
pub use refit::refit;
pub use testability::{Status, Testability};
