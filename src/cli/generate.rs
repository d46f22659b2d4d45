use std::path::PathBuf;

use super::output::Output;
use crate::error::Result;
use crate::spec::Spec;
use crate::{emit, flow, patterns};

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
        let set = patterns::read(Spec::existing(&spec.test.cubes, "test.cubes")?)?;
        emit::write(&arguments.output, &flow::generate(&spec, &set)?, &set, None)
    };
    output.print_report(&generate().map_err(|error| file.locate(error))?, &arguments.output)
}
