//! The chip, its whole test at the pins, and what that test detects.
//!
//! `test` joins the `preamble` to the patterns. `grade` then checks a good chip and judges every pin's faults,
//! with the help of `analysis`, `implied` and `sequential`.

mod analysis;
mod design_pins;
mod grade;
mod implication;
mod implied;
pub(super) mod modes;
mod preamble;
mod sequential;
mod stitch;
mod test;

pub use analysis::Analysis;
pub use grade::{Grades, Verdict, Verdicts, faults_of_chip, graded_instances};
pub(super) use stitch::{plan, scan_options};
pub use stitch::{stitch, with_scan};
pub use test::ChipTest;
