//! The spec: what the user asks for. Each field's comment is its entry in the JSON Schema and in
//! `docs/spec.md`.
//!
//! Each table has a file, with the checks that need no cubes. `[decompressor]` and `[decoder]` stay as they were
//! written ([`SchemeSpec`]), since their keys belong to the schemes.

mod chip;
mod effort;
mod exception;
mod fault_kind;
mod jtag;
mod limits;
mod parameter;
mod paths;
mod ports;
mod power;
mod reading;
mod response;
mod scheme;
mod soc;
mod test;
mod tester;
mod timing;

use std::path::{Path, PathBuf};

pub use chip::{ChipSpec, SharedPins};
pub use effort::Effort;
pub use exception::{Exception, Masking};
pub use fault_kind::FaultKind;
pub use jtag::{Jtag, JtagSpec};
pub use limits::LimitsSpec;
pub use parameter::Parameter;
pub use paths::{Paths, relative_to_spec};
pub use ports::Ports;
pub use power::{Background, Fill, PowerSpec};
pub use reading::Reading;
pub use response::{BistSpec, CompactorKind, ResponseSpec};
use schemars::JsonSchema;
pub use scheme::SchemeSpec;
use serde::Deserialize;
pub use soc::{CORE_SPARE_BITS, Controller, CoreSpec, MAX_CORES, MAX_OVERLAP, ScheduleSpec};
pub use test::{DesignOptions, NetlistOptions, TestSpec};
pub use tester::{ControlKind, TesterSpec};
pub use timing::{Pace, Time, Timing, Waveform};

use crate::support::error::{Result, require};
use crate::support::toml_file::TomlFile;
use crate::support::verilog;

/// The cure for a key or a value that a spec cannot have.
pub const SEE_REFERENCE: &str =
    "docs/spec.md lists every key and its values; `scanpress init` writes a spec to start from";
/// Of the file. A long chain map goes in a file of its own.
pub const MAX_MEBIBYTES: usize = 1;

/// A scanpress spec. Paths are relative to it. A size left out is chosen from the test.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Spec {
    /// The top module, and the prefix of every other module and file: a Verilog identifier of up to 64 characters.
    pub name: String,
    #[serde(default)]
    pub test: TestSpec,
    #[serde(default)]
    pub scan: ScanSpec,
    #[serde(default)]
    pub tester: TesterSpec,
    pub jtag: Option<JtagSpec>,
    pub chip: Option<ChipSpec>,
    /// The hardware that expands the channels. A key that the kind does not read is an error.
    #[serde(default)]
    #[schemars(with = "serde_json::Value")]
    pub decompressor: SchemeSpec,
    /// An optional stage between a linear decompressor and the chains. A key that the kind does not read is an error.
    #[schemars(with = "Option<serde_json::Value>")]
    pub decoder: Option<SchemeSpec>,
    #[serde(default)]
    pub response: ResponseSpec,
    pub bist: Option<BistSpec>,
    #[serde(default)]
    pub power: PowerSpec,
    #[serde(default)]
    pub ports: Ports,
    #[serde(default, rename = "core")]
    pub cores: Vec<CoreSpec>,
    pub schedule: Option<ScheduleSpec>,
    #[serde(default)]
    pub limits: LimitsSpec,
}

/// The scan chains, and what stands around them.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ScanSpec {
    /// The number of chains, 1 to 8,192. Default: the pattern file's own chains, or else a number that suits the decompressor.
    pub chains: Option<usize>,
    /// The cells of each chain by name, from the scan-in, with `"!"` for each inverter on the way: a list of lists, or the path of a file with a chain on each line.
    pub map: Option<ChainMap>,
    /// Whether scan cells may be inverted to save tester bits. Default: false.
    #[serde(default)]
    pub invert: bool,
    /// Whether the block has a mode that joins the chains for plain scan. Without it, a cube that will not encode is an error. Default: true.
    pub bypass: Option<bool>,
    /// Whether lockup latches stand between the block and both ends of each chain. Default: false.
    #[serde(default)]
    pub lockup: bool,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected the path of a file, or a list with a list of cell names for each chain")]
pub enum ChainMap {
    File(PathBuf),
    Lists(Vec<Vec<String>>),
}

impl Spec {
    /// The spec, with its paths resolved. Its schemes are not checked yet: commands go through `flow::read_spec`.
    pub fn parse(file: &TomlFile) -> Result<Self> {
        let mut spec: Self = file.parse(SEE_REFERENCE)?;
        spec.take_jtag_defaults();
        spec.check(&file.keys()).map_err(|error| file.locate(error))?;
        if let Some(chip) = &spec.chip {
            chip.pins.settle_channels(&mut spec.tester).map_err(|error| file.locate(error))?;
        }
        for path in spec.paths_mut() {
            *path = file.resolve(path)?;
        }
        Ok(spec)
    }

    fn paths_mut(&mut self) -> Vec<&mut PathBuf> {
        let mut paths: Vec<&mut PathBuf> = self.test.paths_mut().collect();
        paths.extend(self.cores.iter_mut().flat_map(CoreSpec::paths_mut));
        if let Some(ChainMap::File(map)) = &mut self.scan.map {
            paths.push(map);
        }
        paths
    }

    /// A path from the spec, or an error at its key if there is no such file.
    pub fn existing<'a>(path: &'a Path, key: &str) -> Result<&'a Path> {
        let shown = path.display();
        require!(path.exists(), key, "there is no file `{shown}`", "check the path, which is relative to the spec");
        Ok(path)
    }

    /// A chip is made as small and as testable as it can be only under `[chip]`, and only for cubes that are generated.
    pub fn keeps_columns(&self) -> bool {
        self.chip.is_none() || self.test.cubes.is_some()
    }

    pub fn masking(&self) -> Masking {
        let TesterSpec { shift_ns, capture_ns, control, .. } = self.tester;
        let timing = Timing::new(shift_ns, capture_ns).under(control);
        Masking { exceptions: self.test.exceptions(), between_domains: timing.is_at_speed }
    }

    /// What can be refused before the cubes are read.
    fn check(&self, keys: &[String]) -> Result<()> {
        verilog::check_identifier(&self.name, "name")?;
        if !self.cores.is_empty() {
            refuse_all_but(
                keys,
                "an SoC",
                &["name", "core", "schedule", "tester", "jtag", "ports", "limits", "scan.bypass", "scan.lockup"],
            )?;
            soc::check(&self.cores, &self.schedule.clone().unwrap_or_default())?;
        }
        require!(
            self.schedule.is_none() || !self.cores.is_empty(),
            "schedule",
            "only an SoC has a schedule",
            "add `[[core]]` tables, or remove this"
        );
        require!(
            self.test.max_patterns != Some(0),
            "test.max_patterns",
            "a test cannot have 0 patterns",
            "use 1 or more, or leave the key out"
        );
        Timing::check(self.tester.shift_ns, self.tester.capture_ns)?;
        self.check_jtag()?;
        self.power.check(self.test.has_netlist())?;
        self.test.check()?;
        self.check_netlist_keys()?;
        if let Some(bist) = &self.bist {
            bist.check(&self.test, &self.response)?;
        }
        if let Some(chip) = &self.chip {
            chip.check(self)?;
        }
        let control = self.tester.control;
        let can_pause = control.is_framed() || self.response.compactor == Some(CompactorKind::Convolutional);
        self.ports.check(&self.name, control, can_pause)
    }

    fn check_netlist_keys(&self) -> Result<()> {
        let test = &self.test;
        let needs = [
            ("response", self.steers_responses()),
            ("bist", self.bist.is_some()),
            ("test.relax", test.relax == Some(true)),
            ("test.by_position", test.by_position),
            ("test.faults", test.faults != FaultKind::StuckAt),
            (Exception::FALSE_KEY, !test.false_paths.is_empty()),
            (Exception::MULTICYCLE_KEY, !test.multicycle_paths.is_empty()),
            ("test.liberty", test.liberty.is_some()),
            ("test.top", test.top.is_some()),
            ("test.include", !test.include.is_empty()),
            ("test.defines", !test.defines.is_empty()),
            ("test.parameters", !test.parameters.is_empty()),
            ("test.effort", test.effort != Effort::Normal),
            ("test.min_coverage", test.min_coverage.is_some()),
            ("chip", self.chip.is_some()),
            ("test.low", !test.low.is_empty()),
            ("test.high", !test.high.is_empty()),
            ("test.unknown", !test.unknown.is_empty()),
        ];
        for (key, is_set) in needs {
            require!(
                !is_set || test.has_netlist(),
                key,
                "`{key}` needs a netlist",
                "give a `netlist` under [test], or remove this"
            );
        }
        Ok(())
    }
}

/// Refuses the first of `keys` that is not in `read`, nor in a table that `read` names.
pub fn refuse_all_but(keys: &[String], what: &str, read: &[&str]) -> Result<()> {
    for key in keys {
        let table = key.split('.').next().unwrap_or(key);
        require!(
            read.contains(&key.as_str()) || read.contains(&table),
            key,
            "`{key}` has no effect on {what}",
            "remove it"
        );
    }
    Ok(())
}
