//! A folder for the files that an outside tool reads and writes.

use std::fs;
use std::path::Path;
use std::sync::Once;

use super::cleanup::{WorkFolder, sweep};
use super::process::{Outcome, run};
use super::yosys::Yosys;
use crate::support::error::{Error, Result};

const PREFIX: &str = "scanpress-scratch-";

/// A scratch folder. Tools are given files by plain names inside it, so that no path of the user's
/// is ever read as part of a script.
pub struct Scratch(WorkFolder);

impl Scratch {
    pub fn new() -> Result<Self> {
        static SWEPT: Once = Once::new();
        let parent = std::env::temp_dir();
        SWEPT.call_once(|| sweep(&parent, PREFIX, |_| true));
        WorkFolder::new(&parent, PREFIX).map(Self).map_err(|error| Error::write(&parent, &error))
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, content: &str) -> Result<()> {
        fs::write(self.path().join(name), content).map_err(|error| Error::write(self.path(), &error))
    }

    /// Runs a Yosys script here.
    pub fn yosys(&self, task: &str, script: &str) -> Result<Outcome> {
        self.write("script.ys", script)?;
        run(task.into(), Yosys::find()?.command("script.ys").current_dir(self.path()))
    }

    pub fn read(&self, name: &str) -> Result<String> {
        let path = self.path().join(name);
        let bytes = fs::read(&path).map_err(|error| Error::read(&path, &error))?;
        Ok(String::from_utf8_lossy(&bytes).into())
    }

    pub fn read_json<T: serde::de::DeserializeOwned>(&self, name: &str) -> Result<T> {
        serde_json::from_str(&self.read(name)?)
            .map_err(|error| Error::new(format!("cannot read what Yosys wrote: {error}"), "use Yosys 0.23 or later"))
    }
}
