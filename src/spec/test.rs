//! The `[test]` table of a spec.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The test to apply: cubes, a netlist, or both.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TestSpec {
    /// The test cubes, in any pattern format, plain or gzipped.
    pub cubes: Option<PathBuf>,
    /// The design, as `.bench` or as one file of Verilog. With no cubes, they are generated.
    pub netlist: Option<PathBuf>,
    /// The faults to test, with a netlist; transitions are launched on capture. Default: `"stuck-at"`.
    #[serde(default)]
    pub faults: FaultKind,
    /// With cubes and a netlist: whether to strip the care bits that no fault needs. Default: true.
    pub relax: Option<bool>,
    /// Whether compatible cubes may share a pattern. Default: false.
    #[serde(default)]
    pub merge: bool,
    /// A cap on the patterns applied. No cube or fault is dropped to meet it: a test that cannot is an error.
    pub max_patterns: Option<usize>,
    /// The Liberty file of a mapped netlist.
    pub liberty: Option<PathBuf>,
    /// The top module of a Verilog netlist. Default: the one that Yosys finds.
    pub top: Option<String>,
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

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum FaultKind {
    #[default]
    StuckAt,
    Transition,
}

/// How to read a netlist, from a spec or from the command line.
#[derive(Debug, Clone, Default, clap::Args)]
pub struct NetlistOptions {
    /// The faults to test; transitions are launched on capture
    #[arg(long, value_enum, default_value_t)]
    pub faults: FaultKind,
    /// The Liberty file of a mapped netlist
    #[arg(long, value_name = "LIB")]
    pub liberty: Option<PathBuf>,
    /// The top module of a Verilog netlist
    #[arg(long, value_name = "MODULE")]
    pub top: Option<String>,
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

impl TestSpec {
    pub fn netlist_options(&self) -> NetlistOptions {
        let Self { faults, liberty, top, low, high, unknown, .. } = self.clone();
        NetlistOptions { faults, liberty, top, low, high, unknown }
    }
}
