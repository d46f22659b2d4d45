//! `tb/origin.json`: what the pattern file said of the design, where the hardware does not say it too.

use serde::{Deserialize, Serialize};

use super::file::StoredFolder;
use crate::block::scan::Scan;
use crate::emit::folder::Staging;
use crate::patterns::{Chain, Input, ScanPins, TestSet};
use crate::support::error::Result;

const FILE: &str = "tb/origin.json";

#[derive(Default, Serialize, Deserialize)]
struct Origin {
    /// Empty if they are the hardware's.
    names: Vec<String>,
    chains: Vec<Chain>,
    scan_pins: ScanPins,
    inputs: Vec<Input>,
    outputs: Vec<String>,
}

/// Cubes that say nothing of the kind get no file.
pub fn write(staging: &Staging, scan: &Scan, set: &TestSet) -> Result<()> {
    let mut origin = Origin { inputs: set.inputs.clone(), outputs: set.outputs.clone(), ..Origin::default() };
    if set.names != scan.names {
        origin.names.clone_from(&set.names);
    }
    if set.has_own_chains() {
        origin.chains.clone_from(&set.chains);
        origin.scan_pins = set.scan_pins.clone();
    }
    if origin.names.is_empty() && origin.chains.is_empty() && origin.inputs.is_empty() && origin.outputs.is_empty() {
        return Ok(());
    }
    staging.write(FILE, serde_json::to_string(&origin).expect("it is plain data") + "\n")
}

pub(super) fn read(folder: &StoredFolder, scan: &Scan, set: &mut TestSet) -> Result<()> {
    let origin: Origin = if folder.had(FILE) { folder.read_json(FILE)? } else { Origin::default() };
    set.names = if origin.names.is_empty() { scan.names.clone() } else { origin.names };
    set.chains = origin.chains;
    set.scan_pins = origin.scan_pins;
    set.inputs = origin.inputs;
    set.outputs = origin.outputs;
    if [0, set.width].contains(&set.names.len()) { Ok(()) } else { Err(folder.damaged(FILE)) }
}
