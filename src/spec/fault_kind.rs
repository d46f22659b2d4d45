//! The fault models that a test is for: one by its name, or both in a list.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum FaultKind {
    Transition,
    #[default]
    StuckAt,
    /// Of a test, and never of one fault: transition patterns, and then stuck-at patterns for what those left.
    Both,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected \"stuck-at\", \"transition\", or a list of them")]
enum Written {
    One(String),
    List(Vec<String>),
}

impl FaultKind {
    /// The kinds of its single faults, in the order in which they are targeted.
    pub fn members(self) -> &'static [Self] {
        match self {
            Self::StuckAt => &[Self::StuckAt],
            Self::Transition => &[Self::Transition],
            Self::Both => &[Self::Transition, Self::StuckAt],
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::StuckAt => "stuck-at",
            Self::Transition => "transition",
            Self::Both => "transition,stuck-at",
        }
    }

    /// What one fault of this kind is called. `stuck` is the value that its pin keeps, or is slow to leave.
    pub fn fault_name(self, stuck: bool) -> &'static str {
        let names = if self == Self::Transition { ["rise", "fall"] } else { ["0", "1"] };
        names[usize::from(stuck)]
    }

    /// From names with commas between them.
    pub fn parse(text: &str) -> Result<Self, String> {
        Self::of_names(text.split(','))
    }

    fn of_names<'a>(names: impl Iterator<Item = &'a str>) -> Result<Self, String> {
        let mut found = None;
        for name in names {
            let Some(&kind) = Self::Both.members().iter().find(|kind| kind.name() == name) else {
                return Err(format!("unknown variant `{name}`, expected `stuck-at` or `transition`"));
            };
            found = Some(if found.is_some_and(|earlier| earlier != kind) { Self::Both } else { kind });
        }
        found.ok_or_else(|| "the list names no fault model".into())
    }
}

impl<'de> Deserialize<'de> for FaultKind {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let names = match Written::deserialize(deserializer)? {
            Written::One(name) => vec![name],
            Written::List(names) => names,
        };
        Self::of_names(names.iter().map(String::as_str)).map_err(serde::de::Error::custom)
    }
}

impl Serialize for FaultKind {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.members() {
            [only] => serializer.serialize_str(only.name()),
            members => serializer.collect_seq(members),
        }
    }
}

impl JsonSchema for FaultKind {
    fn schema_name() -> Cow<'static, str> {
        "FaultKind".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        let one = json_schema!({ "type": "string", "enum": [Self::StuckAt, Self::Transition] });
        json_schema!({ "anyOf": [one, { "type": "array", "items": one, "minItems": 1 }] })
    }
}
