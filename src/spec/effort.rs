//! How hard test generation tries for few patterns.

use schemars::JsonSchema;
use serde::Deserialize;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Effort {
    /// Generates the test, and packs it once more.
    #[default]
    Normal,
    /// Packs it again and again, until the patterns stop falling.
    High,
}
