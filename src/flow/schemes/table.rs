//! `[decompressor]` or `[decoder]` as a whole: every kind that it can name, and every key of those.

use indexmap::{IndexMap, IndexSet};
use schemars::{Schema, SchemaGenerator};
use serde_json::{Map, Value, json};

use crate::block::decoder::{Capabilities, Decoder};
use crate::block::decompressor::Decompressor;
use crate::block::kind::{KeySet, Kind, listed};
use crate::software::Code;
use crate::spec::{SEE_REFERENCE, SchemeSpec};
use crate::support::error::{Error, Result};
use crate::support::toml_file::TomlFile;

pub struct SchemeTable {
    name: &'static str,
    /// Its name among the schema's definitions.
    definition: &'static str,
    /// None if the kind must be given.
    default: Option<&'static str>,
    kinds: Vec<Offer>,
}

/// A kind, of whichever family.
struct Offer {
    name: &'static str,
    keys: &'static [KeySet],
    examples: &'static [&'static str],
    properties: Value,
}

impl Offer {
    fn of<C>(kind: &Kind<C>, properties: Value) -> Self {
        Self { name: kind.name, keys: kind.keys, examples: kind.examples, properties }
    }
}

impl SchemeTable {
    pub fn decompressor() -> Self {
        let blocks = Decompressor::KINDS.iter().filter(|kind| !kind.can.serves_cores);
        let blocks = blocks.map(|kind| {
            Offer::of(kind, json!({ "program": false, "linear": kind.can.is_linear, "plain": kind.can.is_plain_scan }))
        });
        let programs = Code::KINDS.iter().map(|kind| Offer::of(kind, json!({ "program": true })));
        Self {
            name: "decompressor",
            definition: "DecompressorSpec",
            default: Some(Decompressor::DEFAULT.name),
            kinds: blocks.chain(programs).collect(),
        }
    }

    pub fn decoder() -> Self {
        let offer = |kind: &Kind<Capabilities>| {
            Offer::of(kind, json!({ "for_netlists_only": kind.can.needs_netlist.is_some() }))
        };
        let kinds = Decoder::KINDS.iter().map(offer).collect();
        Self { name: "decoder", definition: "DecoderSpec", default: None, kinds }
    }

    fn key_sets(&self) -> impl Iterator<Item = &'static KeySet> {
        self.kinds.iter().flat_map(|kind| kind.keys)
    }

    fn kind_names(&self) -> Vec<&'static str> {
        self.kinds.iter().map(|kind| kind.name).collect()
    }

    /// Refuses an unknown key, an unknown kind and a value of the wrong type. Takes out settings that ask for nothing.
    pub fn check(&self, spec: &mut SchemeSpec, file: &TomlFile) -> Result<()> {
        self.check_names(spec, file)?;
        let kind = self.kind_in(spec).map_err(|error| file.locate(error))?;
        for (key, value) in self.key_sets().filter_map(|keys| keys.neutral) {
            spec.remove_setting(key, value);
        }
        // Two kinds may give one key different types, so another kind judges only the keys that this one lacks.
        let own: Vec<String> = kind.keys.iter().flat_map(KeySet::names).collect();
        let is_foreign = |name: &String| !own.contains(name) && spec.keys().any(|key| key == name);
        let others = self.key_sets().filter(|keys| keys.names().iter().any(is_foreign));
        kind.keys.iter().chain(others).try_for_each(|keys| keys.check_types(file, self.name))
    }

    fn check_names(&self, spec: &SchemeSpec, file: &TomlFile) -> Result<()> {
        let known: IndexSet<String> = self.key_sets().flat_map(KeySet::names).collect();
        let Some(key) = spec.keys().find(|&key| !known.contains(key)) else { return Ok(()) };
        let known = Vec::from_iter(known).join("`, `");
        let cause = format!("unknown key `{key}`, expected one of `kind`, `{known}`");
        Err(file.locate_name(Error::new(cause, SEE_REFERENCE), self.name, key))
    }

    fn kind_in(&self, spec: &SchemeSpec) -> Result<&Offer> {
        let refuse = |cause: String| Error::new(cause, SEE_REFERENCE).on_key(format!("{}.kind", self.name));
        let name = match spec.kind() {
            Some(toml::Value::String(name)) => name.clone(),
            Some(other) => other.to_string(),
            None => self.default.ok_or_else(|| refuse("missing key `kind`".into()))?.into(),
        };
        let unknown =
            || refuse(format!("unknown value `{name}`, expected one of `{}`", self.kind_names().join("`, `")));
        self.kinds.iter().find(|kind| kind.name == name).ok_or_else(unknown)
    }

    /// The table's JSON Schema.
    pub fn schema(&self, generator: &mut SchemaGenerator) -> Value {
        let mut kind = json!({ "description": "The scheme.", "type": "string", "enum": self.kind_names() });
        if let Some(default) = self.default {
            kind["description"] = format!("The scheme. Default: `\"{default}\"`.").into();
            kind["default"] = default.into();
        }
        let mut properties = Map::from_iter([("kind".into(), kind)]);
        properties.extend(self.key_schemas(generator));
        let required = if self.default.is_some() { vec![] } else { vec!["kind"] };
        json!({
            "type": "object",
            "properties": properties,
            "additionalProperties": false,
            "required": required,
            "x-kinds": self.catalogue(),
        })
    }

    /// Each key's description says which kinds read it, and what it means to them.
    fn key_schemas(&self, generator: &mut SchemaGenerator) -> Map<String, Value> {
        let mut schemas = Map::new();
        let mut readers: IndexMap<String, IndexMap<String, Vec<&str>>> = IndexMap::new();
        for kind in &self.kinds {
            for (key, schema) in kind.keys.iter().flat_map(|keys| keys.properties(generator)) {
                let meaning = schema["description"].as_str().unwrap_or_default().to_owned();
                readers.entry(key.clone()).or_default().entry(meaning).or_default().push(kind.name);
                schemas.entry(key).or_insert(schema);
            }
        }
        for (key, meanings) in readers {
            let sentences: Vec<String> =
                meanings.iter().map(|(meaning, kinds)| format!("{}: {meaning}", listed(kinds, "and"))).collect();
            schemas[&key]["description"] = sentences.join(" ").into();
        }
        schemas
    }

    /// For scripts and the tests: each kind's properties, and its examples.
    fn catalogue(&self) -> Map<String, Value> {
        let entry = |kind: &Offer| (kind.name.into(), json!({ "is": kind.properties, "examples": kind.examples }));
        self.kinds.iter().map(entry).collect()
    }

    /// Puts the table's schema in the place that the spec's own schema keeps for it.
    pub fn define_in(&self, root: &mut Schema, mut definition: Value) {
        let root = root.ensure_object();
        let property = &mut root["properties"][self.name];
        definition["description"] = property["description"].take();
        *property = json!({ "$ref": format!("#/$defs/{}", self.definition) });
        root["$defs"][self.definition] = definition;
    }
}
