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
use crate::block::kind::listed;
use crate::software::Code;
use crate::spec::{self, Spec};
use crate::support::error::{Error, Result, require};
use crate::support::toml_file::TomlFile;

/// The keys that every program reads, those that it reads with cubes, and those that it reads for a self-test.
const PROGRAM_KEYS: &[&str] = &["name", "scan.chains", "scan.map", "decompressor"];
const PROGRAM_CUBE_KEYS: &[&str] = &["test.cubes", "test.merge"];
const PROGRAM_SELF_TEST_KEYS: &[&str] = &[
    "bist.random_patterns",
    "test.netlist",
    "test.liberty",
    "test.top",
    "test.include",
    "test.defines",
    "test.parameters",
    "test.low",
    "test.high",
];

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
        let (what, source_keys) = match spec.bist {
            Some(_) => ("a self-test in software", PROGRAM_SELF_TEST_KEYS),
            None => ("decompression in software", PROGRAM_CUBE_KEYS),
        };
        spec::refuse_all_but(&file.keys(), what, &[PROGRAM_KEYS, source_keys].concat())?;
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
        check_runs_freely(spec)?;
    }
    // With the kind left open, `explore` may yet find one that reads these keys. Sizing refuses them otherwise.
    if spec.decompressor.kind().is_some() {
        decompressor.check_keys(&spec.decompressor, "decompressor")?;
    }
    Ok(())
}

/// Refuses a self-test on a block that needs tester bits for every pattern.
fn check_runs_freely(spec: &Spec) -> Result<()> {
    let decompressor = Decompressor::kind_in(spec)?;
    let able = Decompressor::names_with(|can| can.runs_freely, "or");
    require!(
        decompressor.can.runs_freely,
        "bist",
        "`{decompressor}` needs tester bits for every pattern, so it cannot run a self-test",
        "use {able}, or remove [bist]"
    );
    let Some(decoder) = Decoder::kind_in(spec)? else { return Ok(()) };
    let able: Vec<&str> = Decoder::KINDS.iter().filter(|kind| kind.can.runs_freely).map(|kind| kind.name).collect();
    let able = listed(&able, "or");
    require!(
        decoder.can.runs_freely,
        "bist",
        "`{decoder}` needs control bits for every pattern, so it cannot run a self-test",
        "use {able}, remove [decoder], or remove [bist]"
    );
    Ok(())
}
