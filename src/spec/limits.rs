//! The `[limits]` table of a spec.

use schemars::JsonSchema;
use serde::Deserialize;

/// What `generate` and `explore` keep to. The sizes that the spec leaves open are chosen within these, and it is an error if they cannot be met.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LimitsSpec {
    /// The most gate equivalents, as estimated. Memory that holds test data counts.
    pub area: Option<usize>,
    /// The most flip-flops.
    pub flip_flops: Option<usize>,
    /// The most channels, inputs and outputs together. With no `channels` under `[tester]`, their number is chosen too.
    pub pins: Option<usize>,
    /// The most cycles of the whole test.
    pub cycles: Option<usize>,
    /// The most weighted transitions of the average load, as a percentage of those with random fill.
    pub shift_power: Option<usize>,
}

impl LimitsSpec {
    /// Whether they say how large the block may be.
    pub fn bound_the_block(&self) -> bool {
        self.area.is_some() || self.flip_flops.is_some()
    }
}
