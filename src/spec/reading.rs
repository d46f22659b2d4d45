//! How a design was read, as an output folder keeps it for a later `encode`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::{FaultKind, Parameter, TestSpec};
use crate::support::error::{Result, quoted, require};

/// Files have their own names alone, since an output must not depend on where its inputs lie.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Reading {
    pub files: Vec<String>,
    pub liberty: Vec<String>,
    pub faults: FaultKind,
    pub top: Option<String>,
    pub defines: Vec<String>,
    pub parameters: BTreeMap<String, Parameter>,
    pub low: Vec<String>,
    pub high: Vec<String>,
    pub unknown: Vec<String>,
}

fn file_names(paths: &[PathBuf]) -> Vec<String> {
    paths.iter().map(|path| path.file_name().unwrap_or_default().to_string_lossy().into()).collect()
}

fn listed(names: &[String]) -> String {
    names.iter().map(|name| quoted(name)).collect::<Vec<_>>().join(", ")
}

impl Reading {
    pub fn of(test: &TestSpec) -> Self {
        let TestSpec { faults, top, defines, parameters, low, high, unknown, .. } = test.clone();
        let files = file_names(test.netlist_files());
        let liberty = file_names(test.liberty_files());
        Self { files, liberty, faults, top, defines, parameters, low, high, unknown }
    }

    /// The options of a command, with these in place of those that it leaves out. An error if it lacks a file.
    pub fn complete(&self, given: &TestSpec, faults: Option<FaultKind>) -> Result<TestSpec> {
        let libraries = listed(&self.liberty);
        require!(
            self.liberty.is_empty() || given.liberty.is_some(),
            "the chip is made of the cells of {libraries}, and no Liberty file is given",
            "give each with `--liberty`"
        );
        let files = listed(&self.files);
        let is_only_a_part =
            self.files.len() > 1 && file_names(given.netlist_files()).iter().all(|name| self.files.contains(name));
        require!(!is_only_a_part, "the design is in {files}", "list them all in a .f file, and give that");

        let mut test = given.clone();
        test.faults = faults.unwrap_or(self.faults);
        test.top = test.top.or(self.top.clone());
        test.parameters = self.parameters.clone().into_iter().chain(test.parameters).collect();
        let other_defines = self.defines.iter().filter(|define| !given.defines.contains(define));
        test.defines = other_defines.chain(&given.defines).cloned().collect();
        for (list, own) in
            [(&mut test.low, &self.low), (&mut test.high, &self.high), (&mut test.unknown, &self.unknown)]
        {
            if list.is_empty() {
                list.clone_from(own);
            }
        }
        Ok(test)
    }
}
