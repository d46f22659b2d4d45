//! Reads patterns whose cells are to be matched with those of a netlist or of hardware.

use std::path::Path;

use super::output::warn_all;
use crate::atpg::{self, Circuit};
use crate::patterns::{self, TestSet};
use crate::support::error::Result;

#[derive(Clone, Copy, clap::Args)]
pub struct Matching {
    /// Take the patterns' cells in order, whatever they are called
    #[arg(long)]
    by_position: bool,
}

impl Matching {
    pub fn read(self, path: &Path) -> Result<TestSet> {
        let mut set = patterns::read(path)?;
        if self.by_position {
            set.names.clear();
        }
        Ok(set)
    }

    /// Also checks the names against the circuit's, and prints the warnings.
    pub fn read_for(self, path: &Path, circuit: &Circuit) -> Result<TestSet> {
        let mut set = self.read(path)?;
        atpg::settle_names(&mut set, circuit)?;
        warn_all(&circuit.design.netlist().warnings);
        warn_all(&set.warnings);
        Ok(set)
    }
}
