//! `scanpress explore`: compares the architectures that a spec leaves open.

use std::path::PathBuf;

use super::output::{Force, Output, shell_word};
use crate::explore::{self, Minimize};
use crate::flow;
use crate::support::error::{Error, Result};
use crate::support::inputs;

#[derive(clap::Args)]
pub struct Arguments {
    /// The spec, in TOML. What it sets is kept, and the rest is searched
    spec: PathBuf,
    /// The folder for best.toml, explore.json and explore.html
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// What the recommended design has least of
    #[arg(long, value_enum, default_value_t = Minimize::Time)]
    minimize: Minimize,
    #[command(flatten)]
    force: Force,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<()> {
    let (spec, file) = flow::read_spec(&arguments.spec)?;
    let best = arguments.output.join("best.toml");
    if inputs::contains(&best) {
        return Err(Error::new("the output would replace the spec", "name another folder with `-o`").in_file(&best));
    }
    let found = explore::explore(&spec, &file, arguments.minimize).map_err(|error| file.locate(error))?;
    let best_spec = explore::written(&file, &found.recommended.keys, &best)?;
    explore::write(&arguments.force.folder(&arguments.output), &found, &best_spec)?;
    let summary = format!("{found}\nWrote {0}. Next: scanpress generate {0} -o {1}_out", shell_word(&best), spec.name);
    output.print(&found, summary)?;

    let Some(first) = found.relax.first() else { return Ok(()) };
    let cures: Vec<String> = found.relax.iter().map(|relax| format!("`{}` to {}", relax.limit, relax.to)).collect();
    let error = Error::failed_check(
        "no design that was found meets the limits; best.toml is the nearest",
        format!("raise {}", cures.join(" and ")),
    );
    Err(file.locate(error.on_key(format!("limits.{}", first.limit))))
}
