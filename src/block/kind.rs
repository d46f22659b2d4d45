//! How a scheme makes itself known.
//!
//! There are three families of schemes: decompressors, decoders and programs. Each scheme declares a [`Kind`]
//! in its `options.rs`, and has a line in its family's [`kinds!`] list. Reading a spec, the JSON Schema,
//! `explore` and the tests all work from those lists, and shared code asks [`Kind::can`], never the name.

use std::fmt;

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::spec::{SEE_REFERENCE, SchemeSpec};
use crate::support::error::{Error, Result, require};
use crate::support::toml_file::TomlFile;

/// What is known of a scheme before it is sized. `C` is its family's capabilities.
pub struct Kind<C> {
    /// As a spec writes it.
    pub name: &'static str,
    /// Its own options, and those that it shares with other kinds.
    pub keys: &'static [KeySet],
    pub can: C,
    /// The designs that `explore` starts from: each `table.key = value` settings, with `;` between them.
    pub explore_from: &'static [&'static str],
    /// `explore` tries the kinds of a family from the lowest turn up, and the earlier of two equal designs wins.
    pub explore_turn: usize,
    /// Settings, written likewise, that between them give each form of its hardware. The tests run them all.
    pub examples: &'static [&'static str],
}

impl<C> Kind<C> {
    /// The one of `kinds` that the spec's `table` names.
    pub fn named_in(kinds: &'static [Self], spec: &SchemeSpec, table: &str) -> Result<&'static Self> {
        let name = spec.kind().and_then(toml::Value::as_str).unwrap_or_default();
        let unknown = || Error::new(format!("`{name}` cannot be used here"), "use another kind");
        kinds.iter().find(|kind| kind.name == name).ok_or_else(|| unknown().on_key(format!("{table}.kind")))
    }

    /// Refuses any key of the spec's `table` that this kind does not read.
    pub fn check_keys(&self, spec: &SchemeSpec, table: &str) -> Result<()> {
        let read: Vec<String> = self.keys.iter().flat_map(KeySet::names).collect();
        let cure = if read.is_empty() {
            format!("remove it; `{self}` has no keys of its own")
        } else {
            format!("remove it; `{self}` reads `{}`", read.join("`, `"))
        };
        for key in spec.keys() {
            let is_read = read.iter().any(|name| name == key);
            require!(is_read, format!("{table}.{key}"), "`{key}` has no effect on `{self}`", "{cure}");
        }
        Ok(())
    }
}

impl<C> fmt::Display for Kind<C> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.name)
    }
}

/// Names in a sentence: `a`, `b` and `c`.
pub fn listed(names: &[&str], conjunction: &str) -> String {
    match names {
        [] => String::new(),
        [only] => format!("`{only}`"),
        [earlier @ .., last] => format!("`{}` {conjunction} `{last}`", earlier.join("`, `")),
    }
}

/// The keys that one struct of options reads. Each field's comment is its entry in `docs/spec.md`.
pub struct KeySet {
    schema: fn(&mut SchemaGenerator) -> Schema,
    check_types: fn(&TomlFile, &str) -> Result<()>,
    /// A key and the value at which it asks for nothing. Any kind accepts that.
    pub neutral: Option<(&'static str, &'static str)>,
}

impl KeySet {
    /// Every field of `T` must be optional.
    pub const fn of<T: DeserializeOwned + JsonSchema>() -> Self {
        Self { schema: T::json_schema, check_types: check_types::<T>, neutral: None }
    }

    pub const fn with_neutral(self, key: &'static str, value: &'static str) -> Self {
        Self { neutral: Some((key, value)), ..self }
    }

    /// The JSON Schema of each key.
    pub fn properties(&self, generator: &mut SchemaGenerator) -> Map<String, Value> {
        let schema = (self.schema)(generator);
        schema.get("properties").and_then(Value::as_object).cloned().unwrap_or_default()
    }

    pub fn names(&self) -> Vec<String> {
        self.properties(&mut SchemaGenerator::default()).keys().cloned().collect()
    }

    /// Refuses a value of the wrong type in the spec's `table`.
    pub fn check_types(&self, file: &TomlFile, table: &str) -> Result<()> {
        (self.check_types)(file, table)
    }
}

/// Reads the file itself again, since only its text has the place of a bad value.
fn check_types<T: DeserializeOwned>(file: &TomlFile, table: &str) -> Result<()> {
    #[derive(Deserialize)]
    struct InDecompressor<T> {
        #[serde(rename = "decompressor")]
        _options: Option<T>,
    }
    #[derive(Deserialize)]
    struct InDecoder<T> {
        #[serde(rename = "decoder")]
        _options: Option<T>,
    }
    if table == "decoder" {
        file.parse::<InDecoder<T>>(SEE_REFERENCE).map(drop)
    } else {
        file.parse::<InDecompressor<T>>(SEE_REFERENCE).map(drop)
    }
}

/// Makes a family's enum from its list, in which each line is `module::Type`.
///
/// The module has an `options::KIND`, and the type implements the family's trait. `wrap` puts what the
/// type's `size` gives into the enum.
macro_rules! kinds {
    (
        $(#[$comment:meta])*
        pub enum $family:ident: Kind<$capabilities:ty> {
            $($module:ident::$kind:ident,)*
        }
        pub fn $accessor:ident(&self) -> &dyn $behaviour:ident;
        fn size_as(&$problem:ty) -> $sized:ty, wrap = $wrap:path;
    ) => {
        $(#[$comment])*
        #[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
        #[serde(tag = "kind", rename_all = "kebab-case")]
        pub enum $family {
            $($kind($module::$kind),)*
        }

        impl $family {
            pub const KINDS: &[Kind<$capabilities>] = &[$($module::options::KIND,)*];

            pub fn kind(&self) -> &'static Kind<$capabilities> {
                match self {
                    $(Self::$kind(_) => &$module::options::KIND,)*
                }
            }

            pub fn $accessor(&self) -> &dyn $behaviour {
                match self {
                    $(Self::$kind(scheme) => scheme,)*
                }
            }

            fn size_as(kind: &Kind<$capabilities>, problem: &$problem) -> Result<$sized> {
                $(if kind.name == $module::options::KIND.name {
                    return Ok($wrap(<$module::$kind as $behaviour>::size(problem)?, Self::$kind));
                })*
                unreachable!("each kind of the family is in its list")
            }
        }
    };
}
pub(crate) use kinds;
