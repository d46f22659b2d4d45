//! Runs an outside tool, and keeps what it says.

use std::process::{Command, Stdio};

use crate::support::error::{Error, Result};
use crate::support::{cleanup, progress};

/// The lines at the end of a log that an error shows: room for a tool's message, and little else.
const LAST_LINES: usize = 12;

pub fn command(tool: &str) -> Result<Command> {
    which::which(tool).map(Command::new).map_err(|_| not_installed(&[tool]))
}

/// Names every one of the tools that is missing, so that one command installs them all.
pub fn require_tools(tools: &[&str]) -> Result<()> {
    let missing: Vec<&str> = tools.iter().copied().filter(|tool| which::which(tool).is_err()).collect();
    if missing.is_empty() { Ok(()) } else { Err(not_installed(&missing)) }
}

/// Each tool's Debian package has the tool's name.
fn not_installed(tools: &[&str]) -> Error {
    let verb = if tools.len() == 1 { "is" } else { "are" };
    Error::new(
        format!("`{}` {verb} not installed, or not on the PATH", tools.join("` and `")),
        format!("on Debian or Ubuntu, run `sudo apt-get install {}`", tools.join(" ")),
    )
}

pub struct Outcome {
    pub succeeded: bool,
    /// Standard output, then standard error.
    pub log: String,
}

impl Outcome {
    /// The end of the log, where a tool says why it stopped.
    pub fn last_words(&self) -> String {
        let lines: Vec<&str> = self.log.lines().collect();
        lines[lines.len().saturating_sub(LAST_LINES)..].join("\n")
    }
}

pub fn run(task: String, command: &mut Command) -> Result<Outcome> {
    let _spinner = progress::spinner(task);
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let output = cleanup::output_of(command).map_err(|error| {
        Error::new(
            format!("cannot run {}: {error}", command.get_program().display()),
            "check that the tool is installed whole",
        )
    })?;
    Ok(Outcome {
        succeeded: output.status.success(),
        log: String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into(),
    })
}

/// The bytes of memory that this process may have, if something like `ulimit -v` caps them.
pub fn memory_cap() -> Option<usize> {
    #[cfg(target_os = "linux")]
    return rustix::process::getrlimit(rustix::process::Resource::As).current.and_then(|cap| cap.try_into().ok());
    #[cfg(not(target_os = "linux"))]
    None
}
