//! Runs the outside tools: the simulators and Yosys.

pub mod area;
pub mod compile;
pub mod elaborate;
pub mod inject;
pub mod sim;

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use tempfile::TempDir;

use crate::error::{Error, Result};
use crate::progress;

/// Each tool's Debian package has the tool's name.
fn command(tool: &str) -> Result<Command> {
    let cure = format!("on Debian or Ubuntu, run `sudo apt-get install {tool}`");
    let path =
        which::which(tool).map_err(|_| Error::new(format!("`{tool}` is not installed, or not on the PATH"), cure))?;
    Ok(Command::new(path))
}

struct Outcome {
    succeeded: bool,
    /// Standard output, then standard error.
    log: String,
}

impl Outcome {
    /// The end of the log, where a tool says why it stopped.
    fn last_words(&self) -> String {
        let lines: Vec<&str> = self.log.lines().collect();
        lines[lines.len().saturating_sub(12)..].join("\n")
    }
}

fn run(task: String, command: &mut Command) -> Result<Outcome> {
    let _spinner = progress::spinner(task);
    let output = command.stdin(Stdio::null()).output().map_err(|error| {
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

/// A scratch folder. Tools are given files by plain names inside it, so that no path of the user's
/// is ever read as part of a script.
struct Scratch(TempDir);

impl Scratch {
    fn new() -> Result<Self> {
        tempfile::tempdir().map(Self).map_err(|error| Error::write(&std::env::temp_dir(), &error))
    }

    fn path(&self) -> &Path {
        self.0.path()
    }

    fn write(&self, name: &str, content: &str) -> Result<()> {
        fs::write(self.path().join(name), content).map_err(|error| Error::write(self.path(), &error))
    }

    /// Runs a Yosys script here.
    fn yosys(&self, task: &str, script: &str) -> Result<Outcome> {
        self.write("script.ys", script)?;
        run(task.into(), command("yosys")?.args(["-q", "-s", "script.ys"]).current_dir(self.path()))
    }

    fn read(&self, name: &str) -> Result<String> {
        let path = self.path().join(name);
        fs::read(&path).map(|bytes| String::from_utf8_lossy(&bytes).into()).map_err(|error| Error::read(&path, &error))
    }

    fn read_json<T: serde::de::DeserializeOwned>(&self, name: &str) -> Result<T> {
        serde_json::from_str(&self.read(name)?)
            .map_err(|error| Error::new(format!("cannot read what Yosys wrote: {error}"), "use Yosys 0.23 or later"))
    }
}
