//! The `[response]` and `[bist]` tables of a spec.

use schemars::JsonSchema;
use serde::Deserialize;

use super::{Spec, TestSpec};
use crate::support::error::{Result, require};

/// Each is simulated and written out, so this bounds the time and the files.
const MAX_RANDOM_PATTERNS: usize = 1 << 16;

/// How responses reach the output channels.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ResponseSpec {
    /// `"xor"` sums the chains in every shift. `"convolutional"` spreads each chain over several shifts, so that errors do not cancel. `"misr"` shows only a signature, and needs a netlist. Default: `"xor"` with `control = "pins"`, and otherwise `"convolutional"`.
    pub compactor: Option<CompactorKind>,
    /// The bits of the MISR, 16 to 64. Default: 32.
    pub size: Option<usize>,
    /// Whether the chains that capture unknowns can be masked. With `"xor"` or `"misr"` that is done cycle by cycle, and needs a netlist. With `"convolutional"` it is done pattern by pattern, and `true` gives every chain a mask. Default: false, but `"convolutional"` gives a mask to each chain that can capture an unknown.
    pub mask: Option<bool>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum CompactorKind {
    Xor,
    Convolutional,
    Misr,
}

impl Spec {
    pub fn compactor(&self) -> CompactorKind {
        let default = if self.tester.control.is_framed() { CompactorKind::Convolutional } else { CompactorKind::Xor };
        self.response.compactor.unwrap_or(default)
    }

    /// Whether the response side has control pins whose levels depend on every response.
    pub(super) fn steers_responses(&self) -> bool {
        match self.compactor() {
            CompactorKind::Xor => self.response.mask == Some(true),
            CompactorKind::Convolutional => false,
            CompactorKind::Misr => true,
        }
    }
}

/// Mixed-mode self-test: pseudo-random patterns, then encoded ones for the faults that remain. Needs a netlist with no cubes. It works with `stream`, `partial`, `reseed` and the programs, and behind `mask` or `tile`.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct BistSpec {
    /// The pseudo-random patterns that come first, 0 to 65,536.
    pub random_patterns: usize,
    /// Whether a controller with a ROM runs the test with no tester. It needs the MISR. Default: false.
    #[serde(default)]
    pub rom: bool,
}

impl BistSpec {
    pub(super) fn check(&self, test: &TestSpec, response: &ResponseSpec) -> Result<()> {
        require!(test.cubes.is_none(), "bist", "a self-test makes its own cubes", "remove `cubes`, or remove [bist]");
        require!(
            self.random_patterns <= MAX_RANDOM_PATTERNS,
            "bist.random_patterns",
            "that is past the limit of {MAX_RANDOM_PATTERNS} patterns",
            "use fewer"
        );
        require!(
            !self.rom || response.compactor == Some(CompactorKind::Misr),
            "bist.rom",
            "a ROM holds a signature, not every response",
            "set `compactor = \"misr\"` under [response]"
        );
        Ok(())
    }
}
