//! A design as the keys that it adds to the user's spec.

use std::collections::BTreeMap;
use std::path::Path;

use toml::{Table, Value};

use crate::spec::{Spec, relative_to_spec};
use crate::support::error::Result;
use crate::support::toml_file::TomlFile;

/// Of a written spec. The rest follow.
const ORDER: [&str; 6] = ["name", "test", "scan", "tester", "decompressor", "decoder"];

/// Each is `table.key`.
pub type Keys = BTreeMap<String, Value>;

/// From `key = value` settings with `;` between them.
pub fn keys(settings: &str) -> Keys {
    let setting = |setting: &str| {
        let (key, value) = setting.split_once('=')?;
        Some((key.trim().into(), value.trim().parse().ok()?))
    };
    settings.split(';').filter_map(setting).collect()
}

pub struct Base<'a> {
    file: &'a TomlFile,
    table: Table,
}

impl<'a> Base<'a> {
    pub fn new(file: &'a TomlFile) -> Result<Self> {
        Ok(Self { file, table: file.parse("mend the spec")? })
    }

    pub fn get(&self, key: &str) -> Option<&Value> {
        let (table, key) = key.split_once('.')?;
        self.table.get(table)?.get(key)
    }

    /// The keys that the spec leaves open; none if it sets one of them otherwise.
    pub fn open_part(&self, mut keys: Keys) -> Option<Keys> {
        let agrees = keys.iter().all(|(key, value)| self.get(key).is_none_or(|given| given == value));
        keys.retain(|key, _| self.get(key).is_none());
        agrees.then_some(keys)
    }

    fn with(&self, keys: &Keys) -> Table {
        let mut root = self.table.clone();
        for ((table, key), value) in keys.iter().filter_map(|(key, value)| Some((key.split_once('.')?, value))) {
            root.entry(table)
                .or_insert(Table::new().into())
                .as_table_mut()
                .and_then(|table| table.insert(key.into(), value.clone()));
        }
        root
    }

    pub fn spec(&self, keys: &Keys) -> Result<Spec> {
        crate::flow::parse_spec(&TomlFile { path: self.file.path.clone(), text: self.with(keys).to_string() })
    }
}

/// The spec with these keys and no limits, as a file at `path`.
pub fn written(file: &TomlFile, keys: &Keys, path: &Path) -> Result<String> {
    let (mut root, folder) = (Base::new(file)?.with(keys), file.path.parent().unwrap_or(Path::new("")));
    root.remove("limits");
    let tables = root.iter_mut().flat_map(|(_, value)| match value {
        Value::Array(list) => list.iter_mut().collect(),
        table => vec![table],
    });
    for (key, value) in tables.filter_map(Value::as_table_mut).flat_map(|table| table.iter_mut()) {
        let paths = match (key.as_str(), value) {
            ("netlist" | "liberty" | "include", Value::Array(list)) => list.as_mut_slice(),
            ("cubes" | "netlist" | "liberty" | "map", value) => std::slice::from_mut(value),
            _ => continue,
        };
        for value in paths {
            if let Value::String(relative) = value {
                *relative = relative_to_spec(&folder.join(&relative), path)?;
            }
        }
    }
    let mut entries: Vec<(String, Value)> = root.into_iter().collect();
    entries.sort_by_key(|entry| ORDER.iter().position(|name| *name == entry.0).unwrap_or(ORDER.len()));
    let tables: Vec<String> = entries.into_iter().map(|entry| Table::from_iter([entry]).to_string()).collect();
    Ok(format!("# The design that `scanpress explore` recommends.\n{}", tables.join("\n")))
}
