//! The scratch folder in which Yosys works on a design.
//!
//! Yosys sees copies of the user's files under numbered names, so no path is ever part of a script.

use std::io::IsTerminal;
use std::path::{Component, Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use crate::netlist::SourceLine;
use crate::support::error::{Error, Result};
use crate::support::process::{self, Outcome};
use crate::support::progress;
use crate::support::scratch::Scratch;
use crate::support::yosys::Yosys;

/// Yosys runs this deep in the scratch folder, so that a data file named with `..` has its place there too.
const FOLDER: &str = "a/b/c/d";
const SOURCE_PREFIX: &str = "scanpress_source_";
const SCRIPT: &str = "scanpress.ys";
/// The wait before the first line of progress. Each later wait is twice the one before.
const FIRST_PROGRESS: Duration = Duration::from_secs(5);

pub struct Workshop {
    scratch: Scratch,
    /// The file to blame when Yosys names none.
    pub design_file: PathBuf,
    /// The user's files, by the numbers of their copies.
    files: Vec<Arc<Path>>,
    /// The Yosys that reads the design, once one is chosen. It also does the rest of the work.
    pub reader: Option<Yosys>,
}

/// A line of a source, which sorts in the order of reading.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub file: usize,
    pub line: usize,
}

impl Position {
    /// From text that begins as Yosys writes a place: `FILE:LINE`.
    pub fn parse(text: &str) -> Option<Self> {
        let (file, rest) = text.strip_prefix(SOURCE_PREFIX)?.split_once(".v:")?;
        let line = rest.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()?;
        let position = Self { file: file.parse().ok()?, line };
        (line > 0).then_some(position)
    }
}

/// The name of the copy of a source.
pub fn source_name(number: usize) -> String {
    format!("{SOURCE_PREFIX}{number}.v")
}

impl Workshop {
    pub fn new(design_file: &Path) -> Result<Self> {
        Ok(Self { scratch: Scratch::new()?, design_file: design_file.into(), files: Vec::new(), reader: None })
    }

    /// Gives one of the user's files the next number, and returns the name for its copy.
    pub fn add_source(&mut self, path: &Path) -> String {
        self.files.push(path.into());
        source_name(self.files.len() - 1)
    }

    pub fn files(&self) -> &[Arc<Path>] {
        &self.files
    }

    pub fn source_line(&self, position: Position) -> Option<SourceLine> {
        Some(SourceLine { file: self.files.get(position.file)?.clone(), line: position.line })
    }

    /// Places an error at a line of the sources, or else in the design's file.
    pub fn blame(&self, error: Error, position: Option<Position>) -> Error {
        match position.and_then(|position| self.source_line(position)) {
            Some(source) => error.at(source.place()),
            None => error.in_file(&self.design_file),
        }
    }

    /// Whether a file of this name would lie inside the scratch folder.
    pub fn can_hold(name: &str) -> bool {
        let parts = || Path::new(name).components();
        let climbs = parts().filter(|part| *part == Component::ParentDir).count();
        Path::new(name).is_relative() && climbs <= Path::new(FOLDER).components().count()
    }

    pub fn write(&self, name: &str, text: &str) -> Result<()> {
        let folder = self.scratch.path().join(FOLDER).join(Path::new(name).parent().unwrap_or(Path::new("")));
        std::fs::create_dir_all(&folder).map_err(|error| Error::write(&folder, &error))?;
        self.scratch.write(&format!("{FOLDER}/{name}"), text)
    }

    pub fn read_json<T: serde::de::DeserializeOwned>(&self, name: &str) -> Result<T> {
        self.scratch.read_json(&format!("{FOLDER}/{name}"))
    }

    /// Runs a script. `task` completes "Yosys cannot …", and `cure` is for the user if it fails.
    pub fn yosys(&self, task: &str, script: &str, cure: &str) -> Result<()> {
        self.write(SCRIPT, script)?;
        let mut command = match &self.reader {
            Some(yosys) => yosys.command(SCRIPT),
            None => Yosys::find()?.command(SCRIPT),
        };
        command.current_dir(self.scratch.path().join(FOLDER));
        let outcome = run_with_progress(task, &mut command)?;
        if outcome.succeeded { Ok(()) } else { Err(self.complaint(task, &outcome.log, cure)) }
    }

    /// The first error of a log, in terms of the user's files.
    fn complaint(&self, task: &str, log: &str, cure: &str) -> Error {
        let errors = || log.lines().filter(|line| line.contains("ERROR: ") || line.contains(": error: "));
        let position_in = |line: &str| Position::parse(&line[line.find(SOURCE_PREFIX)?..]);
        let placed = errors().find(|line| position_in(line).is_some());
        let line = placed.or(errors().next()).unwrap_or("it stopped without a word");
        let words = line.split_once("ERROR: ").or(line.split_once(": error: ")).map_or(line, |(_, words)| words);
        let mut words = words.replace("`\\", "`");
        for (number, file) in self.files.iter().enumerate() {
            words = words.replace(&source_name(number), &file.file_name().unwrap_or_default().to_string_lossy());
        }
        self.blame(Error::new(format!("Yosys cannot {task}: {words}"), cure), position_in(line))
    }
}

/// A terminal shows a spinner. A log gets a line now and then.
fn run_with_progress(task: &str, command: &mut Command) -> Result<Outcome> {
    let (finished, waiting) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let start = Instant::now();
            let mut wait = FIRST_PROGRESS;
            while !std::io::stderr().is_terminal() && waiting.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                progress::say(format_args!("waiting for Yosys to {task} ({} s)", start.elapsed().as_secs()));
                wait *= 2;
            }
        });
        let outcome = process::run(format!("waiting for Yosys to {task}"), command);
        drop(finished);
        outcome
    })
}
