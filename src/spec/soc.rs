//! The `[[core]]` and `[schedule]` tables of a spec.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Paths, TestSpec};
use crate::support::error::{Error, Result, quoted, require};

/// A mode names every core of every set, so the controller and the schedule grow with both of these.
pub const MAX_CORES: usize = 256;
pub const MAX_OVERLAP: usize = 3;
/// The bits that a core's generator has beyond its densest cube.
pub const CORE_SPARE_BITS: usize = 16;

/// One core of an SoC. With these, the spec has no `[test]`, `[decompressor]` or `[decoder]`.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CoreSpec {
    /// A name of its own, for the report.
    pub name: String,
    /// Its cubes, in any pattern format.
    pub cubes: Option<PathBuf>,
    /// Whether the pattern file's inputs and outputs get wrapper cells, so that they and the responses are kept. A netlist always has them. Default: false.
    #[serde(default)]
    pub wrap: bool,
    /// Its design, as under `[test]`, which gives its responses and its coverage. With no cubes, they are generated for its stuck-at faults.
    pub netlist: Option<Paths>,
    /// The Liberty file of the netlist's cells, or a list of them.
    pub liberty: Option<Paths>,
    /// The netlist's top module. Default: the only one that no other instantiates.
    pub top: Option<String>,
    /// Its scan chains. Default: the pattern file's own, or else a number that suits its cubes.
    pub chains: Option<usize>,
    /// The flip-flops of its generator. Default: enough for its densest cube; generated cubes are kept to what 128 can hold.
    pub size: Option<usize>,
}

impl CoreSpec {
    /// The `[test]` table that says the same of this core.
    pub fn test(&self) -> TestSpec {
        let Self { cubes, netlist, liberty, top, .. } = self.clone();
        TestSpec { cubes, netlist, liberty, top, ..TestSpec::default() }
    }

    pub(super) fn paths_mut(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        self.netlist.iter_mut().chain(&mut self.liberty).flat_map(Paths::as_mut_slice).chain(&mut self.cubes)
    }

    fn check(&self, at: usize) -> Result<()> {
        require!(
            self.cubes.is_some() || self.netlist.is_some(),
            format!("core.{at}.name"),
            "this core has nothing to test",
            "give it `cubes`, a `netlist` or both"
        );
        for (key, is_set) in [("liberty", self.liberty.is_some()), ("top", self.top.is_some())] {
            require!(
                !is_set || self.netlist.is_some(),
                format!("core.{at}.{key}"),
                "`{key}` needs a netlist",
                "give this core a `netlist`, or remove this"
            );
        }
        self.test().check().map_err(|error| Self::blamed(at, error))
    }

    /// An error in a core's [`Self::test`], on the key of that core.
    pub fn blamed(at: usize, error: Error) -> Error {
        match error.key().and_then(|key| key.strip_prefix("test.")).map(String::from) {
            Some(key) => error.rekeyed(&format!("test.{key}"), format!("core.{at}.{key}")),
            None => error,
        }
    }
}

/// How the cores of an SoC share the channels.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ScheduleSpec {
    /// The sets of cores in one decompression, 1 to 3. Each passes its unused bits to the next. Default: 3.
    pub overlap: Option<usize>,
    /// Whether the tester names a mode from a `"table"` in the hardware, or sends the sets to a `"generic"` controller. Default: `"table"`.
    pub controller: Option<Controller>,
    /// With a table: the gain in efficiency, 0 to 1, for which a new mode is added. Default: 0.02.
    pub threshold: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Controller {
    Table,
    Generic,
}

pub fn check(cores: &[CoreSpec], schedule: &ScheduleSpec) -> Result<()> {
    require!(
        cores.len() <= MAX_CORES,
        "core",
        "that is past the limit of {MAX_CORES} cores",
        "give some of them a block of their own"
    );
    for (at, core) in cores.iter().enumerate() {
        let name = quoted(&core.name);
        require!(
            !core.name.is_empty() && cores[..at].iter().all(|other| other.name != core.name),
            format!("core.{at}.name"),
            "{name} does not tell this core from the others",
            "give each core a name of its own"
        );
        core.check(at)?;
    }
    require!(
        schedule.overlap.is_none_or(|overlap| (1..=MAX_OVERLAP).contains(&overlap)),
        "schedule.overlap",
        "a decompression cannot have that many sets of cores",
        "use 1 to {MAX_OVERLAP}"
    );
    require!(
        schedule.threshold.is_none_or(|threshold| (0.0..=1.0).contains(&threshold)),
        "schedule.threshold",
        "the threshold is a gain in efficiency",
        "use 0 to 1"
    );
    require!(
        schedule.threshold.is_none() || schedule.controller != Some(Controller::Generic),
        "schedule.threshold",
        "a generic controller has no table of modes to keep small",
        "remove `threshold`"
    );
    Ok(())
}
