//! `scanpress generate`: from a spec to its output folder.

use std::path::PathBuf;

use super::output::{Force, Output};
use crate::emit::{self, Destination, Draft};
use crate::flow::{self, Baseline, Source};
use crate::software::Code;
use crate::spec::Spec;
use crate::support::error::Result;

#[derive(clap::Args)]
pub struct Arguments {
    /// The spec, in TOML
    spec: PathBuf,
    /// The folder to write
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    force: Force,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<()> {
    let (spec, file) = flow::read_spec(&arguments.spec)?;
    generate(&spec, &arguments.force.folder(&arguments.output), output).map_err(|error| file.locate(error))
}

fn generate(spec: &Spec, destination: &Destination, output: Output) -> Result<()> {
    let folder = &destination.folder;
    let source = Source::read(spec)?;
    if Code::kind_in(spec).is_some() {
        let report = source.generate_software(spec, |build, set| {
            emit::write_software(destination, &flow::verify_software(build, set)?, None)
        })?;
        return output.print_report(&report, &report.warnings, folder);
    }
    let report = source.generate(spec, Baseline::WithoutDecoder, |build, set| {
        let beside_verifying = || rayon::join(|| Draft::new(destination, build, set), || source.plain_test(spec));
        let (verified, (draft, plain)) = rayon::join(|| flow::verify(build, set, None), beside_verifying);
        let verified = verified?;
        emit::finish(draft?, &verified, &plain)
    })?;
    output.print_report(&report, &report.warnings, folder)?;
    match (&report.chip, spec.test.min_coverage) {
        (Some(chip), Some(percent)) => chip.require_coverage(percent),
        _ => Ok(()),
    }
}
