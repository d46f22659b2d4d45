//! What a command prints on standard output.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;

use crate::error::{Error, Result};
use crate::progress;
use crate::report::Report;

#[derive(Clone, Copy)]
pub struct Output {
    pub json: bool,
}

impl Output {
    /// Prints `value` as JSON if that was asked for, and `summary` if not.
    pub fn print(self, value: &impl Serialize, summary: impl Display) -> Result<()> {
        print_text(&if self.json {
            serde_json::to_string_pretty(value).expect("results are plain data")
        } else {
            summary.to_string()
        })
    }

    pub fn print_report(self, report: &Report, folder: &Path) -> Result<()> {
        report.warnings.iter().for_each(|warning| progress::warn(warning));
        self.print(report, format_args!("{report}\nWrote {0}. Next: scanpress sim {0}", shell_word(folder)))
    }
}

pub fn print_text(text: &str) -> Result<()> {
    match writeln!(io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::write(Path::new("standard output"), &error))
        }
        _ => Ok(()),
    }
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
