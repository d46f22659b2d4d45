//! Netlists, and what needs one: simulation, faults, test generation and relaxation.

mod activity;
mod agenda;
pub mod atpg;
mod bench;
mod builder;
mod columns;
mod faults;
mod logic;
mod netlist;
mod relax;
mod simulate;
mod unroll;
mod verilog;

use std::path::Path;

pub use activity::{Measure, Runner};
pub use columns::conform;
pub use faults::{Fault, FaultModel};
pub use logic::{Kind, Logic};
pub use netlist::{Circuit, Network, Pin, Port};
pub use relax::{relax, relax_for};
pub use simulate::{Observer, Propagator, Sight, detection_counts, drop_detected, first_detections, lanes, simulate};

use crate::error::Result;
use crate::spec::NetlistOptions;
use crate::text::{self, Lines};

const MAX_MEBIBYTES: usize = 1024;

/// The first line that is neither empty nor a `#` comment tells `.bench` from Verilog, and both from patterns.
fn first_statement(path: &Path) -> Result<String> {
    let mut lines = Lines::open(path)?;
    while lines.advance()? && matches!(lines.text().trim_ascii(), [] | [b'#', ..]) {}
    Ok(String::from_utf8_lossy(&lines.text()[..lines.text().len().min(256)]).trim().to_uppercase())
}

fn is_bench(statement: &str) -> bool {
    let is_port = ["INPUT", "OUTPUT"]
        .iter()
        .any(|word| statement.strip_prefix(word).is_some_and(|rest| rest.trim_start().starts_with('(')));
    is_port || !statement.starts_with(['/', '`']) && statement.contains('=') && statement.ends_with(')')
}

pub fn is_netlist(path: &Path) -> Result<bool> {
    let name = path.to_string_lossy().to_lowercase();
    let first = first_statement(path)?;
    Ok(is_bench(&first)
        || first.starts_with("MODULE ")
        || [".v", ".sv", ".vg"].iter().any(|ending| name.trim_end_matches(".gz").ends_with(ending)))
}

pub fn read(path: &Path, options: &NetlistOptions) -> Result<Circuit> {
    let builder = if is_bench(&first_statement(path)?) {
        bench::read(Lines::open(path)?)?
    } else {
        verilog::read(path, &text::read_to_string(path, MAX_MEBIBYTES)?, options)?
    };
    builder.finish(options).map_err(|error| if error.key().is_some() { error } else { error.in_file(path) })
}
