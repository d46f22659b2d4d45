//! Faults, fault simulation and test generation.
//!
//! `view` turns a design with scan cells into a [`Circuit`] of simple gates. A [`FaultModel`] holds its collapsed
//! faults, and the network of one or two cycles in which they are tested (`unroll`), with its `slow_paths` masked.
//! The rest works on that model:
//!
//! - `simulate` runs the good circuit, and `ppsfp` the faults, if need be through a compactor (`observer`). It traces
//!   `critical_paths` to the stems, and the `propagator` follows a flip from there.
//! - `random_patterns` tell the easy faults from the hard ones.
//! - [`search`] generates cubes, and [`relax()`] strips the needless care bits from given ones.
//! - `activity` counts what switches during capture, and `what_if` what one cell does to that.

mod activity;
mod circuit;
mod columns;
mod critical_paths;
mod event_queue;
mod faults;
mod lists;
mod observer;
mod ppsfp;
mod propagator;
mod random_patterns;
mod relax;
pub mod search;
mod simulate;
mod sites;
mod slow_paths;
mod unroll;
mod view;
mod what_if;

use std::path::Path;
use std::sync::Arc;

pub use crate::netlist::logic::{Kind, Logic};
pub use activity::{Counts, Measure, Runner};
pub use circuit::{Circuit, Network};
pub use columns::{conform, settle_names};
pub use event_queue::EventQueue;
pub use faults::{Fault, FaultModel, Site, StuckLine};
pub use observer::{CompactorView, Observer, Route};
pub use ppsfp::{detection_counts, drop_detected, first_detections};
pub use propagator::Propagator;
pub use relax::{Relaxer, relax, relax_for};
pub use simulate::{lanes, random_lanes, simulate};
pub use slow_paths::{Reason, SlowPaths};
pub use view::of as view_of;
pub use what_if::WhatIf;

use crate::netlist::library::Library;
use crate::netlist::{Netlist, insert};
use crate::spec::{FaultKind, NetlistOptions, TestSpec};
use crate::support::error::{Result, require};
use crate::support::progress;

/// A design with the columns that cubes from anywhere have: its inputs, and then its flip-flops.
pub fn read(path: &Path, options: &NetlistOptions) -> Result<Circuit> {
    require!(
        options.fault_kind() != FaultKind::Both,
        "a cube file is for one fault model",
        "give `--faults` one of them; `generate` and `encode` take both"
    );
    let test = options.test_spec(path);
    with_scan(&test, &insert::Options::of(&test))
}

/// Reads a design, and gives it scan cells.
pub fn with_scan(test: &TestSpec, options: &insert::Options) -> Result<Circuit> {
    let library = Library::of(test)?;
    let design = crate::netlist::read::read(test.netlist_files(), test, &library)?;
    insert_scan(design, Arc::new(library), options)
}

/// Likewise for a design that has been read.
pub fn insert_scan(design: Netlist, library: Arc<Library>, options: &insert::Options) -> Result<Circuit> {
    let _spinner = progress::spinner("inserting scan".into());
    let file = design.file.clone();
    let circuit = insert::prepare(design, library, options).and_then(view::of);
    circuit.map_err(|error| if error.key().is_some() { error } else { error.in_file(&file) })
}
