//! What a command prints, and the files that it writes.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;

use crate::emit::{self, Destination, FileKind, OutputFile};
use crate::patterns::Cube;
use crate::support::error::{Error, Result};
use crate::support::progress;

#[derive(Clone, Copy, clap::Args)]
pub struct Force {
    /// Replace files that were edited, or that scanpress did not write; an input is never replaced
    #[arg(long)]
    force: bool,
}

impl Force {
    pub fn folder(self, path: &Path) -> Destination {
        Destination::new(path, self.force)
    }
}

#[derive(Clone, Copy)]
pub struct Output {
    pub json: bool,
    /// Whether standard output carries a file, so that the summary goes to standard error.
    is_diverted: bool,
}

impl Output {
    pub fn new(json: bool) -> Self {
        Self { json, is_diverted: false }
    }

    /// A file that the command is going to write, unless that would replace one of its `inputs` or lose work.
    pub fn file(&mut self, path: &Path, kind: FileKind, force: Force, inputs: &[&Path]) -> Result<OutputFile> {
        let file = OutputFile::new(path, kind, force.force, inputs)?;
        self.is_diverted |= file.is_standard_output();
        Ok(file)
    }

    /// Prints `value` as JSON if that was asked for, and `summary` if not.
    pub fn print(self, value: &impl Serialize, summary: impl Display) -> Result<()> {
        let text = if self.json {
            serde_json::to_string_pretty(value).expect("results are plain data")
        } else {
            summary.to_string()
        };
        if self.is_diverted {
            progress::say(text.trim_end());
            return Ok(());
        }
        print_text(&text)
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

pub fn write_cubes(file: &OutputFile, names: &[String], width: usize, cubes: &[Cube]) -> Result<()> {
    file.write(|sink| emit::write_cubes(sink, names, width, cubes.iter()))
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
