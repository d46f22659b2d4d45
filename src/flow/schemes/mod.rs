//! Where a spec meets the lists of schemes: every command reads its spec here.
//!
//! `spec/` knows no scheme, and keeps `[decompressor]` and `[decoder]` as they were written. `table` checks
//! those against the lists and describes them for the JSON Schema. This file holds the rest of the spec to
//! what the chosen kinds can do, and `plain` fills in what plain scan implies.

mod plain;
mod table;

use std::path::Path;

use schemars::{Schema, SchemaGenerator};

pub use self::plain::as_plain_scan;
use self::table::SchemeTable;
use crate::block::decoder::Decoder;
use crate::block::decompressor::Decompressor;
use crate::software::Code;
use crate::spec::{self, Spec};
use crate::support::error::{Error, Result, require};
use crate::support::toml_file::TomlFile;

/// The spec, with its paths resolved, and the file for placing later errors.
pub fn read_spec(path: &Path) -> Result<(Spec, TomlFile)> {
    let file = TomlFile::read(path, spec::MAX_MEBIBYTES)?;
    Ok((parse_spec(&file)?, file))
}

pub fn parse_spec(file: &TomlFile) -> Result<Spec> {
    let mut spec = Spec::parse(file)?;
    SchemeTable::decompressor().check(&mut spec.decompressor, file)?;
    if let Some(decoder) = &mut spec.decoder {
        SchemeTable::decoder().check(decoder, file)?;
    }
    check_fit(&spec, file).map_err(|error| file.locate(error))?;
    if Code::kind_in(&spec).is_none() && Decompressor::kind_in(&spec)?.can.is_plain_scan {
        plain::settle(&mut spec).map_err(|error| file.locate(error))?;
    }
    Ok(spec)
}

/// The JSON Schema of a spec, with the keys of every scheme.
pub fn spec_schema() -> Schema {
    let mut generator = SchemaGenerator::default();
    let tables = [SchemeTable::decompressor(), SchemeTable::decoder()];
    let definitions = tables.each_ref().map(|table| table.schema(&mut generator));
    let mut root = generator.into_root_schema_for::<Spec>();
    for (table, definition) in tables.iter().zip(definitions) {
        table.define_in(&mut root, definition);
    }
    root
}

/// Refuses what the spec asks for and its kinds cannot do.
fn check_fit(spec: &Spec, file: &TomlFile) -> Result<()> {
    if let Some(program) = Code::kind_in(spec) {
        let read = ["name", "test.cubes", "test.merge", "scan.chains", "scan.map", "decompressor"];
        spec::refuse_all_but(&file.keys(), "decompression in software", &read)?;
        return program.check_keys(&spec.decompressor, "decompressor");
    }
    let decompressor = Decompressor::kind_in(spec)?;
    if spec.decoder.is_some() {
        decompressor.check_drives_decoder()?;
    }
    if let Some(reason) = decompressor.can.refuses_inversion {
        require!(!spec.scan.invert, "scan.invert", "{reason}", "remove `invert`");
    }
    if let Some(decoder) = Decoder::kind_in(spec)?
        && let Some(keys) = &spec.decoder
    {
        if let Some(refusal) = &decoder.can.needs_netlist
            && !spec.test.has_netlist()
        {
            return Err(Error::new(refusal.cause, refusal.cure).on_key("decoder.kind"));
        }
        decoder.check_keys(keys, "decoder")?;
    }
    if spec.bist.is_some() {
        let able = Decompressor::names_with(|can| can.runs_freely, "or");
        require!(
            decompressor.can.runs_freely && spec.decoder.is_none(),
            "bist",
            "only {able} with no decoder makes patterns with no tester bits",
            "use that, or remove [bist]"
        );
    }
    // With the kind left open, `explore` may yet find one that reads these keys. Sizing refuses them otherwise.
    if spec.decompressor.kind().is_some() {
        decompressor.check_keys(&spec.decompressor, "decompressor")?;
    }
    Ok(())
}
