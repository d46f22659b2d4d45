//! `scanpress init`: a short spec that suits a pattern file or a design.

mod pins;

use std::path::{Path, PathBuf};

use askama::Template;

use self::pins::Candidates;
use super::output::{Force, Output, shell_word, warn_all};
use crate::block::decompressor::Decompressor;
use crate::emit::FileKind;
use crate::flow;
use crate::netlist::library::Library;
use crate::netlist::read::{self, Survey};
use crate::patterns::{self, TestSet};
use crate::spec::{DesignOptions, relative_to_spec};
use crate::support::error::{Result, require};
use crate::support::verilog::{is_identifier, render};

/// Leaves room in a Verilog name for the endings of the block's modules.
const MAX_NAME: usize = 48;
/// Below this many scan cells, even a small generator is a large share of a design's area.
const SMALL_DESIGN_CELLS: usize = 500;

#[derive(clap::Args)]
pub struct Arguments {
    /// A pattern file, in any format; or a design, as its files or a .f list of them
    #[arg(required = true)]
    input: Vec<PathBuf>,
    /// The spec to write [default: NAME.toml, after the input]
    #[arg(short, long, value_name = "SPEC")]
    output: Option<PathBuf>,
    #[command(flatten)]
    force: Force,
    #[command(flatten)]
    design: DesignOptions,
}

#[derive(Template)]
#[template(path = "flow/spec.toml", escape = "none")]
struct NewSpec<'a> {
    name: &'a str,
    cubes: toml::Value,
    set: &'a TestSet,
    chains: usize,
}

#[derive(Template)]
#[template(path = "flow/netlist_spec.toml", escape = "none")]
struct NetlistSpec<'a> {
    name: &'a str,
    survey: &'a Survey,
    /// The keys of `[test]` that say how to read the design.
    keys: Vec<(&'static str, toml::Value)>,
    /// The chip's name, unless the design's cannot be one.
    module: Option<&'a str>,
    candidates: Candidates<'a>,
    is_small: bool,
}

impl NetlistSpec<'_> {
    fn quoted(&self, text: &str) -> toml::Value {
        text.into()
    }
}

pub fn run(arguments: &Arguments, mut output: Output) -> Result<()> {
    let first = &arguments.input[0];
    let is_design = read::is_netlist(first)?;
    require!(
        is_design || arguments.input.len() == 1,
        "only a design may come in several files",
        "give one pattern file"
    );
    let inputs: Vec<&Path> = arguments.input.iter().chain(&arguments.design.liberty).map(PathBuf::as_path).collect();
    if let Some(path) = &arguments.output {
        output.file(path, FileKind::Editable, arguments.force, &inputs)?;
    }
    let survey = if is_design { Some(survey(arguments)?) } else { None };
    let file_name = first.file_name().unwrap_or_default().to_string_lossy();
    let stem = match &survey {
        Some(survey) if arguments.input.len() > 1 || arguments.design.top.is_some() => identifier(&survey.top),
        _ => identifier(&file_name),
    };
    let path = arguments.output.clone().unwrap_or_else(|| format!("{stem}.toml").into());
    let file = output.file(&path, FileKind::Editable, arguments.force, &inputs)?;

    let name = survey.as_ref().map_or(stem.clone(), block_name);
    let spec = match &survey {
        Some(survey) => netlist_spec(&name, survey, arguments, &path)?,
        None => cube_spec(&name, relative_to_spec(first, &path)?.into(), first)?,
    };
    file.write(|sink| sink.write(spec))?;
    let summary = format!("Wrote {0}. Next: scanpress generate {0} -o {stem}_out", shell_word(&path));
    output.print(&serde_json::json!({ "spec": path.to_string_lossy(), "name": name }), summary)
}

fn cube_spec(name: &str, cubes: toml::Value, path: &Path) -> Result<String> {
    let set = patterns::read(path)?;
    set.refuse_filled()?;
    warn_all(&set.all_warnings());
    let care_bits = set.tests.iter().map(|test| test.load.len());
    let chains = flow::suggested_chains(&Decompressor::DEFAULT.can.load_size, set.width, care_bits, 1);
    Ok(render(&NewSpec { name, cubes, set: &set, chains }))
}

fn survey(arguments: &Arguments) -> Result<Survey> {
    let liberty = &arguments.design.liberty;
    let library = if liberty.is_empty() { Library::generic() } else { Library::read(liberty)? };
    let survey = Survey::new(&arguments.input, &arguments.design.test_spec(&arguments.input), &library)?;
    warn_all(&survey.warnings);
    Ok(survey)
}

fn netlist_spec(name: &str, survey: &Survey, arguments: &Arguments, spec: &Path) -> Result<String> {
    let design = &arguments.design;
    let mut keys = Vec::new();
    for (key, paths) in [("netlist", &arguments.input), ("liberty", &design.liberty), ("include", &design.include)] {
        let paths: Vec<String> = paths.iter().map(|path| relative_to_spec(path, spec)).collect::<Result<_>>()?;
        match &paths[..] {
            [] => {}
            [only] if key != "include" => keys.push((key, only.as_str().into())),
            _ => keys.push((key, paths.into())),
        }
    }
    if survey.is_verilog {
        keys.push(("top", survey.top.as_str().into()));
    }
    if !design.defines.is_empty() {
        keys.push(("defines", design.defines.clone().into()));
    }
    if !design.parameters.is_empty() {
        let parameters = design.test_spec(&[]).parameters;
        keys.push(("parameters", toml::Value::try_from(parameters).expect("parameters are plain data")));
    }
    let module = is_identifier(&survey.top).then_some(survey.top.as_str());
    let candidates = Candidates::among(&survey.pins);
    let is_small = survey.flip_flops + survey.pins.len() < SMALL_DESIGN_CELLS;
    Ok(render(&NetlistSpec { name, survey, keys, module, candidates, is_small }))
}

/// A name after the design's that no module of the design has, or starts with: the block's modules are `<name>_<part>`.
fn block_name(survey: &Survey) -> String {
    let base = format!("{}_scan", identifier(&survey.top));
    let is_taken = |name: &str| {
        let mut endings = survey.modules.iter().filter_map(|module| module.strip_prefix(name));
        endings.any(|ending| ending.is_empty() || ending.starts_with('_'))
    };
    let mut name = base.clone();
    let mut number = 1;
    while is_taken(&name) {
        number += 1;
        name = format!("{base}{number}");
    }
    name
}

/// A name up to its first dot, made fit for Verilog.
fn identifier(name: &str) -> String {
    let stem = name.chars().take_while(|&c| c != '.').take(MAX_NAME);
    let name: String = stem.map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    if is_identifier(&name) { name } else { format!("scan_{name}") }
}
