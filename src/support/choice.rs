//! A decision that scanpress made, kept so that the report can say what was chosen and why.

use std::fmt::Display;

use serde::Serialize;

#[derive(Debug, Clone, Serialize)]
pub struct Choice {
    pub what: &'static str,
    pub value: String,
    pub why: String,
}

impl Choice {
    pub fn new(what: &'static str, value: impl Display, why: impl Into<String>) -> Self {
        Self { what, value: value.to_string(), why: why.into() }
    }

    /// For a value that the spec may have given.
    pub fn unless_given<T>(given: Option<T>, what: &'static str, value: impl Display, why: impl Into<String>) -> Self {
        Self::new(what, value, if given.is_some() { "set by the spec".into() } else { why.into() })
    }
}

impl Display for Choice {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{:<15} {:<13} {}", self.what, self.value, self.why)
    }
}
