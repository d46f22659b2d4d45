//! The `[[core]]` and `[schedule]` tables of a spec.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::support::error::{Result, quoted, require};

/// A mode names every core of every set, so the controller and the schedule grow with both of these.
pub const MAX_CORES: usize = 256;
pub const MAX_OVERLAP: usize = 3;

/// One core of an SoC. With these, the spec has no `[test]`, `[decompressor]` or `[decoder]`.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CoreSpec {
    /// A name of its own, for the report.
    pub name: String,
    /// Its cubes, in any pattern format.
    pub cubes: PathBuf,
    /// Its scan chains. Default: the pattern file's own, or else a number that suits its cubes.
    pub chains: Option<usize>,
    /// The flip-flops of its generator. Default: enough for its densest cube.
    pub size: Option<usize>,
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
