//! The `[test]` table of a spec.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::Deserialize;

use super::{Effort, Exception, FaultKind, Parameter, Paths};
use crate::support::error::{Result, require};

/// The test to apply: cubes, a netlist, or both.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TestSpec {
    /// The test cubes, in any pattern format, plain or gzipped.
    pub cubes: Option<PathBuf>,
    /// The design, as `.bench`, Verilog or SystemVerilog: one file, a list of files, or a `.f` file that lists them. With no cubes, they are generated.
    pub netlist: Option<Paths>,
    /// The faults to test, with a netlist: `"stuck-at"`, `"transition"`, or a list of both. Transitions are launched on capture. Default: `"stuck-at"`.
    #[serde(default)]
    pub faults: FaultKind,
    /// Paths whose capture is masked whenever a launch exercises them, such as `[{ from = ["mode[*]"], to = ["sum[*]"] }]`. Either end may be left out.
    #[serde(default)]
    pub false_paths: Vec<Exception>,
    /// Likewise. Each may also have `cycles`, the clock periods that it takes, which is 2 by default.
    #[serde(default)]
    pub multicycle_paths: Vec<Exception>,
    /// With cubes and a netlist: whether to strip the care bits that no fault needs. Default: true.
    pub relax: Option<bool>,
    /// With cubes and a netlist: whether the cells are matched in order, whatever they are called. Default: false.
    #[serde(default)]
    pub by_position: bool,
    /// Whether compatible cubes may share a pattern. Default: false.
    #[serde(default)]
    pub merge: bool,
    /// A cap on the patterns applied. No cube or fault is dropped to meet it: a test that cannot is an error.
    pub max_patterns: Option<usize>,
    /// With a netlist: `"high"` spends time for fewer patterns. Default: `"normal"`.
    #[serde(default)]
    pub effort: Effort,
    /// With a netlist: the percentage of the testable faults below which `generate` exits with status 1.
    pub min_coverage: Option<f64>,
    /// The Liberty file of the chip's cells, or a list of them. RTL and `.bench` are mapped to these cells.
    pub liberty: Option<Paths>,
    /// The design's top module. Default: the only one that no other instantiates.
    pub top: Option<String>,
    /// Folders to search for included files, after the folder of the file that includes them.
    #[serde(default)]
    pub include: Vec<PathBuf>,
    /// Macros to define, each `"NAME"` or `"NAME=VALUE"`.
    #[serde(default)]
    pub defines: Vec<String>,
    /// Values for the top module's parameters, such as `{ DEPTH = 4, RESET = "8'h80" }`.
    #[serde(default)]
    pub parameters: BTreeMap<String, Parameter>,
    /// Inputs of the netlist that the tester holds low, such as an old scan enable.
    #[serde(default)]
    pub low: Vec<String>,
    /// Inputs that the tester holds high.
    #[serde(default)]
    pub high: Vec<String>,
    /// Inputs that get no wrapper cell, and whose values are unknown during test.
    #[serde(default)]
    pub unknown: Vec<String>,
}

/// How to read a design's files, on the command line.
#[derive(Debug, Clone, Default, clap::Args)]
pub struct DesignOptions {
    /// A Liberty file of the chip's cells; may be repeated
    #[arg(long, value_name = "LIB")]
    pub liberty: Vec<PathBuf>,
    /// The design's top module
    #[arg(long, value_name = "MODULE")]
    pub top: Option<String>,
    /// A folder to search for included files; may be repeated
    #[arg(long, short = 'I', value_name = "DIR")]
    pub include: Vec<PathBuf>,
    /// A macro to define; may be repeated
    #[arg(long = "define", short = 'D', value_name = "NAME[=VALUE]")]
    pub defines: Vec<String>,
    /// A value for a parameter of the top module; may be repeated
    #[arg(long = "parameter", value_name = "NAME=VALUE", value_parser = Parameter::parse_setting)]
    pub parameters: Vec<(String, Parameter)>,
}

impl DesignOptions {
    /// The `[test]` table that says the same of the design in `files`.
    pub fn test_spec(&self, files: &[PathBuf]) -> TestSpec {
        let Self { liberty, top, include, defines, parameters } = self.clone();
        TestSpec {
            netlist: Paths::of(files),
            liberty: Paths::of(&liberty),
            top,
            include,
            defines,
            parameters: parameters.into_iter().collect(),
            ..TestSpec::default()
        }
    }
}

/// How to read and test a netlist, on the command line.
#[derive(Debug, Clone, Default, clap::Args)]
pub struct NetlistOptions {
    /// The faults to test: stuck-at, the default, or transition; `encode` also takes transition,stuck-at
    #[arg(long, value_parser = FaultKind::parse)]
    pub faults: Option<FaultKind>,
    #[command(flatten)]
    pub design: DesignOptions,
    /// An input that the tester holds low
    #[arg(long, value_name = "INPUT")]
    pub low: Vec<String>,
    /// An input that the tester holds high
    #[arg(long, value_name = "INPUT")]
    pub high: Vec<String>,
    /// An input whose value is unknown during test
    #[arg(long, value_name = "INPUT")]
    pub unknown: Vec<String>,
}

impl NetlistOptions {
    pub fn fault_kind(&self) -> FaultKind {
        self.faults.unwrap_or_default()
    }

    /// The `[test]` table that says the same of the design in `netlist`.
    pub fn test_spec(&self, netlist: &Path) -> TestSpec {
        let Self { design, low, high, unknown, .. } = self.clone();
        TestSpec { faults: self.fault_kind(), low, high, unknown, ..design.test_spec(&[netlist.to_owned()]) }
    }
}

impl TestSpec {
    pub fn netlist_files(&self) -> &[PathBuf] {
        self.netlist.as_ref().map_or(&[], Paths::as_slice)
    }

    pub fn liberty_files(&self) -> &[PathBuf] {
        self.liberty.as_ref().map_or(&[], Paths::as_slice)
    }

    pub fn exceptions(&self) -> Vec<Exception> {
        Exception::joined(&self.false_paths, &self.multicycle_paths)
    }

    pub fn has_netlist(&self) -> bool {
        self.netlist.is_some()
    }

    pub(super) fn paths_mut(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        let lists = self.netlist.iter_mut().chain(&mut self.liberty).flat_map(Paths::as_mut_slice);
        lists.chain(&mut self.cubes).chain(&mut self.include)
    }

    pub(super) fn check(&self) -> Result<()> {
        for (key, paths) in [("test.netlist", &self.netlist), ("test.liberty", &self.liberty)] {
            let is_empty = paths.as_ref().is_some_and(|paths| paths.as_slice().is_empty());
            require!(!is_empty, key, "the list names no file", "name one or more, or leave the key out");
        }
        require!(
            self.min_coverage.is_none_or(|percent| (0.0..=100.0).contains(&percent)),
            "test.min_coverage",
            "`min_coverage` is a percentage",
            "use a number from 0 to 100"
        );
        require!(
            self.false_paths.iter().all(|path| path.cycles.is_none()),
            Exception::FALSE_KEY,
            "a false path has no `cycles`",
            "remove that, or list the path under `multicycle_paths`"
        );
        self.exceptions().iter().try_for_each(Exception::check)
    }
}
