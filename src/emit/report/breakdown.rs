//! The design's coverage taken apart: module by module, and pattern by pattern.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde::Serialize;

use super::chip::PinCoverage;
use crate::flow::chip::{Verdict, Verdicts};
use crate::flow::{Design, Outcome};
use crate::netlist::modules::{TOP, module_paths};
use crate::netlist::{InstanceId, Netlist};

/// A module's own cells, without the modules inside it.
#[derive(Serialize)]
pub struct ModuleCoverage {
    /// Its path, with dots; or the chip's name for the top.
    pub name: String,
    #[serde(flatten)]
    pub coverage: PinCoverage,
}

/// The modules of some cells. Those with the most untested faults come first, and then the largest.
pub fn by_module(netlist: &Netlist, verdicts: &Verdicts, cells: &[InstanceId]) -> Vec<ModuleCoverage> {
    let paths = module_paths(netlist);
    let mut members: BTreeMap<&str, Vec<InstanceId>> = BTreeMap::new();
    for &cell in cells {
        members.entry(paths[cell.index()]).or_default().push(cell);
    }
    let mut modules = Vec::new();
    for (path, cells) in members {
        let name = if path == TOP { &netlist.name } else { path };
        let coverage = PinCoverage::of(netlist, verdicts, cells.into_iter());
        if coverage.faults > 0 {
            modules.push(ModuleCoverage { name: name.into(), coverage });
        }
    }
    modules.sort_by_key(|module| Reverse((module.coverage.untested(), module.coverage.testable)));
    modules
}

/// For each pattern up to the last that adds a fault: the faults of some cells that are detected by then.
///
/// Those that no capture shows, because they break shifting or a reset, are counted with the first pattern.
pub fn by_pattern(netlist: &Netlist, design: &Design, verdicts: &Verdicts, cells: &[InstanceId]) -> Vec<usize> {
    let mut counts = vec![0];
    for fault in cells.iter().flat_map(|&cell| verdicts.of(netlist, cell)) {
        if fault.verdict != Verdict::Detected {
            continue;
        }
        let pattern = match design.capture_outcome(verdicts.kind, fault.pin, fault.stuck) {
            Some(Outcome::Detected(first)) => first,
            _ => 0,
        };
        counts.resize(counts.len().max(pattern + 1), 0);
        counts[pattern] += 1;
    }
    for pattern in 1..counts.len() {
        counts[pattern] += counts[pattern - 1];
    }
    counts
}
