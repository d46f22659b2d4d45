//! The `[power]` table of a spec.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::support::error::{Result, require};

/// Each is simulated for every pattern, so this bounds the time.
const MAX_CYCLES: usize = 64;

/// How the bits that no cube needs are chosen. Any fill but `"random"` and `"shift"` needs a netlist.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema, clap::Args)]
#[serde(deny_unknown_fields)]
pub struct PowerSpec {
    /// What the free tester bits are spent on. Default: `"random"`.
    #[serde(default)]
    #[arg(long, value_enum, default_value_t, help = "What the free tester bits are spent on")]
    pub fill: Fill,
    /// The most flip-flops that may change in one capture cycle. A fill for capture power keeps to it, and each pattern still over it is listed.
    #[arg(long, value_name = "N")]
    pub capture_limit: Option<usize>,
    /// Whether a pattern that its free bits cannot make quiet goes through bypass, where every bit is free. Default: true for `"functional"`, except behind `stream`.
    #[arg(
        long,
        value_name = "BOOL",
        help = "Whether a pattern that cannot be made quiet goes through bypass [default: true for functional, except behind stream]"
    )]
    pub bypass: Option<bool>,
    /// `"functional"` fill: what the circuit starts from. Default: `"random"`.
    #[arg(long, value_enum, help = "What a functional fill starts from [default: random]")]
    pub background: Option<Background>,
    /// `"functional"` fill: the cycles that the circuit then runs, 0 to 64. Default: 5.
    #[arg(long, value_name = "N", help = "The cycles that a functional fill runs [default: 5]")]
    pub cycles: Option<usize>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Fill {
    #[default]
    Random,
    Shift,
    Capture,
    Both,
    Functional,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Background {
    Random,
    Preferred,
    Mixed,
}

impl Fill {
    fn looks_at_captures(self) -> bool {
        !matches!(self, Self::Random | Self::Shift)
    }
}

impl PowerSpec {
    pub fn check(&self, has_netlist: bool) -> Result<()> {
        let needs = [("fill", self.fill.looks_at_captures()), ("capture_limit", self.capture_limit.is_some())];
        for (key, is_set) in needs {
            require!(
                !is_set || has_netlist,
                format!("power.{key}"),
                "this `{key}` needs a netlist, to know what the cells capture",
                "give a `netlist`, or use `fill = \"shift\"` alone"
            );
        }
        for (key, is_set) in [("background", self.background.is_some()), ("cycles", self.cycles.is_some())] {
            require!(
                !is_set || self.fill == Fill::Functional,
                format!("power.{key}"),
                "only a functional fill reads `{key}`",
                "remove it, or set `fill = \"functional\"`"
            );
        }
        require!(
            self.bypass != Some(true) || self.fill.looks_at_captures(),
            "power.bypass",
            "this fill does not look at capture power",
            "remove `bypass`, or use another `fill`"
        );
        require!(
            self.cycles.is_none_or(|cycles| cycles <= MAX_CYCLES),
            "power.cycles",
            "that is too many cycles",
            "use 0 to {MAX_CYCLES}"
        );
        Ok(())
    }
}
