//! The `[decompressor]` and `[decoder]` tables of a spec: a kind, and its keys as they were written.
//!
//! Only a scheme knows what its keys mean. It reads them into options of its own with [`SchemeSpec::options`].

use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::{Table, Value};

use super::SEE_REFERENCE;
use crate::support::error::{Error, Result};

const KIND: &str = "kind";

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(transparent)]
pub struct SchemeSpec {
    table: Table,
}

impl SchemeSpec {
    /// A table that names a kind and leaves all else open.
    pub fn of_kind(name: &str) -> Self {
        Self { table: Table::from_iter([(KIND.into(), name.into())]) }
    }

    /// The same table, with one more key.
    pub fn with(&self, key: &str, value: usize) -> Self {
        let mut table = self.table.clone();
        table.insert(key.into(), Value::Integer(value as i64));
        Self { table }
    }

    pub fn kind(&self) -> Option<&Value> {
        self.table.get(KIND)
    }

    /// The keys that are set, besides `kind`.
    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.table.keys().map(String::as_str).filter(|&key| key != KIND)
    }

    /// Takes `key` out if it has this value.
    pub fn remove_setting(&mut self, key: &str, value: &str) {
        if self.table.get(key).and_then(Value::as_str) == Some(value) {
            self.table.remove(key);
        }
    }

    /// The keys that `T` has fields for. The others are passed over.
    pub fn options<T: DeserializeOwned>(&self) -> Result<T> {
        self.table.clone().try_into().map_err(|error: toml::de::Error| Error::new(error.message(), SEE_REFERENCE))
    }
}
