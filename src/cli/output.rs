//! What a command prints, and the cube files that it writes.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;

use crate::emit;
use crate::emit::Sink;
use crate::patterns::Cube;
use crate::support::error::{Error, Result};
use crate::support::progress;

#[derive(Clone, Copy)]
pub struct Output {
    pub json: bool,
}

impl Output {
    /// Prints `value` as JSON if that was asked for, and `summary` if not.
    pub fn print(self, value: &impl Serialize, summary: impl Display) -> Result<()> {
        if self.json {
            print_text(&serde_json::to_string_pretty(value).expect("results are plain data"))
        } else {
            print_text(&summary.to_string())
        }
    }

    pub fn print_report(self, report: &(impl Serialize + Display), warnings: &[String], folder: &Path) -> Result<()> {
        warn_all(warnings);
        self.print(report, format_args!("{report}\nWrote {0}. Next: scanpress sim {0}", shell_word(folder)))
    }
}

pub fn warn_all(warnings: &[String]) {
    for warning in warnings {
        progress::warn(warning);
    }
}

/// A reader that has stopped, as `head` does, is no error.
pub fn print_text(text: &str) -> Result<()> {
    match writeln!(io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::write(Path::new("standard output"), &error))
        }
        _ => Ok(()),
    }
}

/// Whether `path` is one of `inputs`, under any name.
pub fn replaces(path: &Path, inputs: &[&Path]) -> bool {
    let Ok(path) = path.canonicalize() else { return false };
    inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == path))
}

/// Writes a file, unless that would replace one of the command's `inputs`.
pub fn write_file(path: &Path, inputs: &[&Path], write: impl FnOnce(&mut Sink) -> Result<()>) -> Result<()> {
    if replaces(path, inputs) {
        return Err(Error::new("the output would replace an input", "name another file with `-o`").in_file(path));
    }
    emit::replace_file(path, write)
}

/// Likewise a cube file.
pub fn write_cubes(path: &Path, inputs: &[&Path], names: &[String], width: usize, cubes: &[Cube]) -> Result<()> {
    write_file(path, inputs, |sink| emit::write_cubes(sink, names, width, cubes.iter()))
}

pub fn care_bits(cubes: &[Cube]) -> usize {
    cubes.iter().map(|cube| cube.len()).sum()
}

/// A path as it can be pasted into a shell.
pub fn shell_word(path: &Path) -> String {
    let text = path.to_string_lossy();
    let text = if text.starts_with('-') { format!("./{text}") } else { text.into() };
    if text.chars().all(|c| c.is_ascii_alphanumeric() || "_./+-".contains(c)) {
        text
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}
