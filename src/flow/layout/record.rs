//! The file in which a folder says how its design was read, and where the parts of its chip are.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::spellings::folded;
use crate::block::hardware::{Hardware, MAX_MEBIBYTES, RESTORE};
use crate::flow::VerifiedChip;
use crate::netlist::Netlist;
use crate::netlist::insert::block_instance;
use crate::netlist::record::ChipRecord;
use crate::spec::Reading;
use crate::support::error::Result;
use crate::support::toml_file::TomlFile;

pub const RECORD_FILE: &str = "chip/record.toml";
/// That of nearly every chip, and so the best guess for a folder with no record.
const USUAL_PREFIX: &str = "test_";

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Record {
    pub design: Reading,
    /// With a Liberty file.
    pub chip: Option<ChipRecord>,
}

impl Record {
    pub fn text(verified: &VerifiedChip, hardware: &Hardware) -> String {
        let design = &verified.design.circuit.design;
        let from_chains = [hardware.ports.chain_out.as_str(), &hardware.ports.taps];
        let record =
            Self { design: design.reading.clone(), chip: ChipRecord::of(design, &verified.chip, &from_chains) };
        let text = toml::to_string(&record).expect("a record is plain data");
        format!(
            "# Written by scanpress. `scanpress encode --netlist` reads it, to make a new test after layout.\n{text}"
        )
    }

    /// An empty one if the folder has none.
    pub(super) fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(RECORD_FILE);
        if path.is_file() { TomlFile::read(&path, MAX_MEBIBYTES)?.parse(RESTORE) } else { Ok(Self::default()) }
    }

    /// Whether a netlist has scan already. No name of the design itself begins with the chip's prefix.
    pub(super) fn is_chip(&self, netlist: &Netlist) -> bool {
        let start = self.chip.as_ref().map_or(block_instance(USUAL_PREFIX), |chip| chip.prefix.clone());
        netlist.instances.iter().any(|instance| folded(&instance.name).starts_with(&start))
    }
}
