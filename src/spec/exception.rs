//! Timing exceptions: the paths that cannot be captured one fast period after their launch.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::support::error::{Result, require};

/// The cycles of a multicycle path that does not say.
const USUAL_CYCLES: u32 = 2;

/// The paths from some flip-flops to others.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Exception {
    /// The flip-flops at which they begin, by name. `*` stands for any text and `?` for one character. Default: all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub from: Vec<String>,
    /// Those at which they end. Default: all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub to: Vec<String>,
    /// Of a multicycle path: the clock periods that it may take, for the functional constraints. Default: 2.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cycles: Option<u32>,
}

impl Exception {
    pub const FALSE_KEY: &str = "test.false_paths";
    pub const MULTICYCLE_KEY: &str = "test.multicycle_paths";

    /// Both lists of a spec as one, in which only a false path has no `cycles`.
    pub(super) fn joined(false_paths: &[Self], multicycle_paths: &[Self]) -> Vec<Self> {
        let with_cycles = |path: &Self| Self { cycles: path.cycles.or(Some(USUAL_CYCLES)), ..path.clone() };
        false_paths.iter().cloned().chain(multicycle_paths.iter().map(with_cycles)).collect()
    }

    /// Where a spec has it.
    pub fn key(&self) -> &'static str {
        if self.cycles.is_some() { Self::MULTICYCLE_KEY } else { Self::FALSE_KEY }
    }

    pub fn check(&self) -> Result<()> {
        require!(
            !self.from.is_empty() || !self.to.is_empty(),
            self.key(),
            "a path with neither `from` nor `to` would mask every capture",
            "name the flip-flops at one end, or at both"
        );
        require!(
            self.cycles.is_none_or(|cycles| cycles >= USUAL_CYCLES),
            self.key(),
            "a multicycle path takes more than one cycle",
            "set `cycles` to {USUAL_CYCLES} or more, or remove the path"
        );
        Ok(())
    }
}

/// What a launch may exercise, but its capture must not rely on.
#[derive(Debug, Clone, Default)]
pub struct Masking {
    pub exceptions: Vec<Exception>,
    /// Whether every path from one clock domain to another is among them.
    pub between_domains: bool,
}
