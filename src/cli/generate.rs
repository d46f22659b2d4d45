use std::path::PathBuf;

use super::output::Output;
use crate::emit;
use crate::flow;
use crate::flow::Source;
use crate::spec::Spec;
use crate::support::error::Result;
use crate::support::progress;

#[derive(clap::Args)]
pub struct Arguments {
    /// The spec, in TOML
    spec: PathBuf,
    /// The folder to write
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<()> {
    let ((spec, file), folder) = (Spec::read(&arguments.spec)?, &arguments.output);
    if file.keys().iter().any(|key| key.starts_with("limits.")) {
        progress::warn("only `explore` keeps to [limits]");
    }
    let generate = || match Source::read(&spec)? {
        Source::Cubes(set) if spec.decompressor.kind.is_software() => {
            let report = emit::write_software(folder, &flow::generate_software(&spec, &set)?, &set, None)?;
            output.print_report(&report, &report.warnings, folder)
        }
        source => {
            let report = source.generate(&spec, true, |build, set| emit::write(folder, build, set, None))?;
            output.print_report(&report, &report.warnings, folder)?;
            match (&report.chip, spec.test.min_coverage) {
                (Some(chip), Some(percent)) => chip.require_coverage(percent),
                _ => Ok(()),
            }
        }
    };
    generate().map_err(|error| file.locate(error))
}
