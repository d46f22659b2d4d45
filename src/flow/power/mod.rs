//! Test power: lowering it, and measuring it.
//!
//! [`fill`] is low-power X-fill, which picks the free tester bits of each pattern once it is encoded. Before
//! encoding, [`background`] decides which patterns may recirculate a response. [`capture`] measures the capture
//! cycles of the finished test; shift power is measured by the golden model.

pub mod background;
pub mod capture;
pub mod fill;

/// A value in every lane of a simulation.
fn in_all_lanes(value: bool) -> u64 {
    if value { u64::MAX } else { 0 }
}

/// For a simulation in which every column has its clock in every lane.
fn always_clocked(_column: usize) -> u64 {
    u64::MAX
}
