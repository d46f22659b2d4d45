use std::path::{Path, PathBuf};

use askama::Template;

use super::output::{Output, shell_word};
use crate::circuit::{self, Circuit};
use crate::error::{Error, Result};
use crate::patterns::{self, TestSet};
use crate::spec::{DecompressorKind, NetlistOptions, relative_to_spec};
use crate::verilog::{is_identifier, render};
use crate::{emit, flow, progress};

#[derive(clap::Args)]
pub struct Arguments {
    /// A pattern file, in any format, or a netlist
    input: PathBuf,
    /// The spec to write [default: NAME.toml, after the input]
    #[arg(short, long, value_name = "SPEC")]
    output: Option<PathBuf>,
    /// Replace the spec if it exists
    #[arg(long)]
    force: bool,
    /// The Liberty file of a mapped netlist
    #[arg(long, value_name = "LIB")]
    liberty: Option<PathBuf>,
}

#[derive(Template)]
#[template(path = "flow/spec.toml", escape = "none")]
struct NewSpec<'a> {
    name: &'a str,
    cubes: toml::Value,
    set: &'a TestSet,
    chains: usize,
    channels: usize,
}

#[derive(Template)]
#[template(path = "flow/netlist_spec.toml", escape = "none")]
struct NetlistSpec<'a> {
    name: &'a str,
    netlist: toml::Value,
    liberty: Option<toml::Value>,
    circuit: &'a Circuit,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<()> {
    let name = block_name(&arguments.input);
    let path = arguments.output.clone().unwrap_or_else(|| format!("{name}.toml").into());
    if path.exists() && !arguments.force {
        return Err(Error::new("this file exists already", "name another with `-o`, or pass `--force` to replace it")
            .in_file(&path));
    }
    let input = relative_to_spec(&arguments.input, &path)?.into();
    let spec = if circuit::is_netlist(&arguments.input)? {
        netlist_spec(&name, input, arguments)?
    } else {
        cube_spec(&name, input, &arguments.input)?
    };
    emit::replace_file(&path, |sink| sink.write(spec))?;
    let summary = format!("Wrote {0}. Next: scanpress generate {0} -o {name}_out", shell_word(&path));
    output.print(&serde_json::json!({ "spec": path.to_string_lossy(), "name": name }), summary)
}

fn cube_spec(name: &str, cubes: toml::Value, path: &Path) -> Result<String> {
    let set = patterns::read(path)?;
    set.refuse_filled()?;
    set.all_warnings().iter().for_each(|warning| progress::warn(warning));
    let (channels, care_bits) = ((set.width / 20_000).clamp(1, 16), set.tests.iter().map(|test| test.load.len()));
    let chains = flow::suggested_chains(DecompressorKind::Stream, set.width, care_bits, channels);
    Ok(render(&NewSpec { name, cubes, set: &set, chains, channels }))
}

fn netlist_spec(name: &str, netlist: toml::Value, arguments: &Arguments) -> Result<String> {
    let circuit = circuit::read(
        &arguments.input,
        &NetlistOptions {
            design: crate::spec::DesignOptions {
                liberty: arguments.liberty.iter().cloned().collect(),
                ..Default::default()
            },
            ..NetlistOptions::default()
        },
    )?;
    let spec = arguments.output.as_deref().unwrap_or(Path::new("spec.toml"));
    let liberty =
        arguments.liberty.as_ref().map(|path| relative_to_spec(path, spec)).transpose()?.map(toml::Value::from);
    Ok(render(&NetlistSpec { name, netlist, liberty, circuit: &circuit }))
}

/// The file's name up to its first dot, made fit for Verilog.
fn block_name(input: &Path) -> String {
    let file = input.file_name().unwrap_or_default().to_string_lossy();
    let name: String = file
        .chars()
        .take_while(|&c| c != '.')
        .map(|c| if c.is_ascii_alphanumeric() { c } else { '_' })
        .take(48)
        .collect();
    if is_identifier(&name) { name } else { format!("scan_{name}") }
}
