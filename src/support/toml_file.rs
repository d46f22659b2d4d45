//! A TOML file kept beside its parsed value, so that a later error can point at the key at fault.

use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use toml::de::DeTable;

use crate::support::error::{Error, Place, Result};
use crate::support::text;

pub struct TomlFile {
    pub path: PathBuf,
    pub text: String,
}

impl TomlFile {
    pub fn read(path: &Path, max_mebibytes: usize) -> Result<Self> {
        Ok(Self { path: path.to_owned(), text: text::read_to_string(path, max_mebibytes)? })
    }

    pub fn parse<T: DeserializeOwned>(&self, cure: &str) -> Result<T> {
        toml::from_str(&self.text).map_err(|error| {
            let cause = error
                .message()
                .trim()
                .replace("field", "key")
                .replace("variant", "value")
                .replace("usize", "a whole number");
            self.at(Error::new(cause, cure), error.span().map(|span| span.start))
        })
    }

    /// The dotted name of each key that is set, down to those of the tables at the top.
    pub fn keys(&self) -> Vec<String> {
        let root = DeTable::parse(&self.text).map(|root| root.into_inner()).unwrap_or_default();
        let inner = |(name, value): (_, &toml::Spanned<toml::de::DeValue>)| match value.get_ref().as_table() {
            Some(table) => table.keys().map(|key| format!("{name}.{key}")).collect(),
            None => vec![format!("{name}")],
        };
        root.iter().flat_map(inner).collect()
    }

    /// Places an error that blames a key: at its value, or at the nearest table around it that the file has.
    pub fn locate(&self, error: Error) -> Error {
        let Some(key) = error.key() else { return error };
        let offset = DeTable::parse(&self.text).ok().and_then(|root| {
            let mut parts = key.split('.');
            let first = root.get_ref().get(parts.next()?);
            let values = std::iter::successors(first, |value| match (value.get_ref().as_array(), parts.next()?) {
                (Some(list), index) => list.get(index.parse::<usize>().ok()?),
                (None, part) => value.get_ref().as_table()?.get(part),
            });
            values.last().map(|value| value.span().start)
        });
        self.at(error, offset)
    }

    /// Places an error at the name of a key in one of the tables at the top.
    pub fn locate_name(&self, error: Error, table: &str, key: &str) -> Error {
        let offset = DeTable::parse(&self.text).ok().and_then(|root| {
            let (name, _) = root.get_ref().get(table)?.get_ref().as_table()?.get_key_value(key)?;
            Some(name.span().start)
        });
        self.at(error, offset)
    }

    fn at(&self, error: Error, offset: Option<usize>) -> Error {
        match offset {
            Some(offset) => error.at(Place::within_text(&self.path, &self.text, offset)),
            None => error.in_file(&self.path),
        }
    }
}
