use std::path::PathBuf;

use super::output::Output;
use crate::error::{Error, Result};
use crate::patterns::TestSet;
use crate::spec::Spec;
use crate::{circuit, emit, flow, patterns};

#[derive(clap::Args)]
pub struct Arguments {
    /// The spec, in TOML
    spec: PathBuf,
    /// The folder to write
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<()> {
    let (spec, file) = Spec::read(&arguments.spec)?;
    let (folder, located) = (&arguments.output, |error| file.locate(error));
    if spec.decompressor.kind.is_software() {
        let generate = || {
            let set = cubes(&spec)?.ok_or_else(nothing_to_test)?;
            emit::write_software(folder, &flow::generate_software(&spec, &set)?, &set, None)
        };
        let report = generate().map_err(located)?;
        return output.print_report(&report, &report.warnings, folder);
    }
    let report = build(&spec).and_then(|(build, set)| emit::write(folder, &build, &set, None)).map_err(located)?;
    output.print_report(&report, &report.warnings, folder)
}

fn build(spec: &Spec) -> Result<(flow::Build, TestSet)> {
    if !spec.cores.is_empty() {
        let read = |(number, core): (usize, &crate::spec::CoreSpec)| {
            patterns::read(Spec::existing(&core.cubes, &format!("core.{number}.cubes"))?)
        };
        return flow::generate_soc(spec, spec.cores.iter().enumerate().map(read).collect::<Result<_>>()?);
    }
    match (&spec.test.netlist, cubes(spec)?) {
        (Some(path), given) => flow::generate_for(
            spec,
            &circuit::read(Spec::existing(path, "test.netlist")?, &spec.test.netlist_options())?,
            given,
        ),
        (None, Some(set)) => Ok((flow::generate(spec, &set)?, set)),
        (None, None) => Err(nothing_to_test()),
    }
}

pub fn cubes(spec: &Spec) -> Result<Option<TestSet>> {
    spec.test.cubes.as_ref().map(|path| patterns::read(Spec::existing(path, "test.cubes")?)).transpose()
}

pub fn nothing_to_test() -> Error {
    Error::new("there is nothing to test", "give `cubes`, a `netlist` or both under [test]").on_key("test")
}
