//! The `[chip]` table of a spec.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::support::error::{Result, require};
use crate::support::verilog::check_identifier;

/// The design with its scan chains and the block inside it. It needs a netlist.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ChipSpec {
    /// The chip's top module. The design's own name makes it a drop-in. Default: `<name>_chip`.
    pub module: Option<String>,
}

impl ChipSpec {
    pub(super) fn check(&self, block: &str) -> Result<()> {
        let Some(module) = &self.module else { return Ok(()) };
        check_identifier(module, "chip.module")?;
        require!(
            module != block,
            "chip.module",
            "the chip and the block inside it are both called `{block}`",
            "give the block another `name`, such as `{block}_scan`"
        );
        Ok(())
    }
}
