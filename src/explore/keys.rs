//! A design as the keys that it adds to the user's spec.

use std::collections::BTreeMap;
use std::path::Path;

use toml::{Table, Value};

use crate::flow;
use crate::spec::{Spec, relative_to_spec};
use crate::support::error::Result;
use crate::support::toml_file::TomlFile;

/// Of a written spec. The rest follow.
const ORDER: [&str; 6] = ["name", "test", "scan", "tester", "decompressor", "decoder"];

/// Each is `table.key`.
pub type Keys = BTreeMap<String, Value>;

/// From `key = value` settings with `;` between them.
pub fn parse_keys(settings: &str) -> Keys {
    let mut keys = Keys::new();
    for (key, value) in settings.split(';').filter_map(|setting| setting.split_once('=')) {
        // A number too large for TOML leaves its key open.
        if let Ok(value) = value.trim().parse() {
            keys.insert(key.trim().into(), value);
        }
    }
    keys
}

/// The user's spec, as it was written but for its limits. A design that breaks those is still built, to show how
/// far it is from them.
pub struct Base<'a> {
    file: &'a TomlFile,
    table: Table,
}

impl<'a> Base<'a> {
    pub fn new(file: &'a TomlFile) -> Result<Self> {
        let mut table: Table = file.parse("mend the spec")?;
        table.remove("limits");
        Ok(Self { file, table })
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
        for (key, value) in keys {
            let Some((table, key)) = key.split_once('.') else { continue };
            if let Value::Table(table) = root.entry(table).or_insert(Table::new().into()) {
                table.insert(key.into(), value.clone());
            }
        }
        root
    }

    pub fn spec(&self, keys: &Keys) -> Result<Spec> {
        flow::parse_spec(&TomlFile { path: self.file.path.clone(), text: self.with(keys).to_string() })
    }
}

/// The spec with these keys, as a file at `path`.
pub fn written(file: &TomlFile, keys: &Keys, path: &Path) -> Result<String> {
    let mut root = Base::new(file)?.with(keys);
    let folder = file.path.parent().unwrap_or(Path::new(""));
    for value in path_values(&mut root) {
        if let Value::String(relative) = value {
            *relative = relative_to_spec(&folder.join(&relative), path)?;
        }
    }
    let mut entries: Vec<(String, Value)> = root.into_iter().collect();
    entries.sort_by_key(|(name, _)| ORDER.iter().position(|known| known == name).unwrap_or(ORDER.len()));
    let tables: Vec<String> = entries.into_iter().map(|entry| Table::from_iter([entry]).to_string()).collect();
    Ok(format!("# The design that `scanpress explore` recommends.\n{}", tables.join("\n")))
}

/// The values of a spec that may be paths.
fn path_values(root: &mut Table) -> Vec<&mut Value> {
    let mut tables = Vec::new();
    for (_, value) in root.iter_mut() {
        match value {
            Value::Array(list) => tables.extend(list.iter_mut().filter_map(Value::as_table_mut)),
            other => tables.extend(other.as_table_mut()),
        }
    }
    let mut paths = Vec::new();
    for (key, value) in tables.into_iter().flatten() {
        match (key.as_str(), value) {
            ("netlist" | "liberty" | "include", Value::Array(list)) => paths.extend(list),
            ("cubes" | "netlist" | "liberty" | "map", value) => paths.push(value),
            _ => {}
        }
    }
    paths
}
