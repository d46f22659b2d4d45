//! The value that a spec or a command gives to a parameter of the design.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a whole number, true, false, or text in quotes")]
pub enum Parameter {
    Number(i64),
    Flag(bool),
    /// A Verilog number such as `8'h80`, a package's constant such as `pkg::Fast`, or else a string.
    Text(String),
}

impl Parameter {
    /// Reads `NAME=VALUE`.
    pub fn parse_setting(setting: &str) -> Result<(String, Self), &'static str> {
        let (name, text) = setting.split_once('=').ok_or("write it as NAME=VALUE")?;
        let value = if let Ok(number) = text.parse() {
            Self::Number(number)
        } else if let Ok(flag) = text.parse() {
            Self::Flag(flag)
        } else {
            Self::Text(text.into())
        };
        Ok((name.into(), value))
    }
}
