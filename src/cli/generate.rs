use std::path::PathBuf;

use super::output::Output;
use crate::error::{Error, Result};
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
    let generate = || {
        let given =
            spec.test.cubes.as_ref().map(|path| patterns::read(Spec::existing(path, "test.cubes")?)).transpose()?;
        let (build, set) = match (&spec.test.netlist, given) {
            (Some(path), given) => flow::generate_for(
                &spec,
                &circuit::read(Spec::existing(path, "test.netlist")?, &spec.test.netlist_options())?,
                given,
            )?,
            (None, Some(set)) => (flow::generate(&spec, &set)?, set),
            (None, None) => {
                return Err(Error::new("there is nothing to test", "give `cubes`, a `netlist` or both under [test]")
                    .on_key("test"));
            }
        };
        emit::write(&arguments.output, &build, &set, None)
    };
    output.print_report(&generate().map_err(|error| file.locate(error))?, &arguments.output)
}
