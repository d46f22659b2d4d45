//! Puts files in place whole or not at all, and never gives up a file of the user's unasked.
//!
//! Files are written into a hidden work folder, and then renamed into place under a lock. Those that they replace are
//! first renamed into the work folder, so that every move can be undone if a later one fails. [`plan`] decides the
//! moves, from the [`manifest`] of the run before. [`single`] writes one file that the user named.

mod manifest;
mod plan;
mod single;

use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

pub use self::manifest::Manifest;
use self::manifest::Summing;
pub use self::single::{FileKind, OutputFile};
use crate::support::cleanup::{self, WorkFolder};
use crate::support::error::{Error, Result};
use crate::support::progress;

const BUFFER_BYTES: usize = 256 << 10;
/// How the names begin of a work folder, and of the two kinds of file in it.
const WORK_PREFIX: &str = ".scanpress-";
const STAGED_PREFIX: &str = "new-";
const RETIRED_PREFIX: &str = "old-";

/// An output folder, and what may be done to the files in it.
#[derive(Clone)]
pub struct Destination {
    pub folder: PathBuf,
    /// Whether edited and unrelated files may go. Inputs never may.
    force: bool,
    /// Whether the hardware is read from this same folder.
    is_source: bool,
}

impl Destination {
    pub fn new(folder: &Path, force: bool) -> Self {
        Self { folder: folder.to_owned(), force, is_source: false }
    }

    /// For a run that reads its hardware from `source`.
    pub fn made_from(self, source: &Path) -> Self {
        let is_source = self.folder.canonicalize().is_ok_and(|own| source.canonicalize().is_ok_and(|it| it == own));
        Self { is_source, ..self }
    }
}

/// Waits for any other run that is changing the folder, and keeps others out until the result is dropped.
/// None where folders cannot be locked, which is no reason to stop.
pub fn lock_folder(folder: &Path) -> Option<File> {
    let lock = File::open(folder.join(".")).ok()?;
    if let Err(TryLockError::WouldBlock) = lock.try_lock() {
        let _spinner = progress::spinner("waiting for another run to finish with the folder".into());
        lock.lock().ok()?;
    }
    Some(lock)
}

/// The files of one run, gathered out of sight until [`Staging::commit`].
pub struct Staging {
    destination: Destination,
    work: WorkFolder,
    names: Mutex<BTreeMap<String, Checksum>>,
}

/// A file's checksum, once it is finished.
type Checksum = Arc<OnceLock<String>>;

/// A file that is being written.
pub struct Sink {
    destination: PathBuf,
    writer: BufWriter<Summing<File>>,
    checksum: Checksum,
}

impl Sink {
    /// `destination` is the file's name in messages.
    fn new(destination: &Path, file: io::Result<File>) -> Result<Self> {
        let file = file.map_err(|error| Error::write(destination, &error))?;
        let writer = BufWriter::with_capacity(BUFFER_BYTES, Summing::new(file));
        Ok(Self { destination: destination.to_owned(), writer, checksum: Checksum::default() })
    }

    pub fn write(&mut self, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.writer.write_all(bytes.as_ref()).or_else(|error| self.explain(Err(error)))
    }

    pub fn finish(mut self) -> Result<()> {
        let flushed = self.writer.flush();
        self.checksum.get_or_init(|| self.writer.get_ref().checksum());
        self.explain(flushed)
    }

    /// A pipe's reader that has stopped, as `head` does, is no error.
    fn explain(&self, outcome: io::Result<()>) -> Result<()> {
        match outcome {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::write(&self.destination, &error)),
            _ => Ok(()),
        }
    }
}

impl Staging {
    pub fn new(destination: &Destination) -> Result<Self> {
        let folder = &destination.folder;
        // The work folder shares a file system with the output, so that moving a file is one step.
        let nearest = folder.ancestors().find(|path| path.exists()).unwrap_or(Path::new("."));
        if !nearest.is_dir() {
            return Err(Error::new("this is a file, not a folder", "name a folder for the output").in_file(nearest));
        }
        // A run that was killed before the folder existed left its work beside it.
        for parent in [nearest, &folder.join("..")] {
            cleanup::sweep(parent, WORK_PREFIX, holds_only_work);
        }
        let work = WorkFolder::new(nearest, WORK_PREFIX).map_err(|error| Error::write(folder, &error))?;
        Ok(Self { destination: destination.clone(), work, names: Mutex::default() })
    }

    /// Where a file is written.
    fn staged(&self, name: &str) -> PathBuf {
        self.work.path().join(format!("{STAGED_PREFIX}{}", name.replace('/', "-")))
    }

    /// Where it is in the end.
    fn placed(&self, name: &str) -> PathBuf {
        self.destination.folder.join(name)
    }

    /// Where the file that was in the folder goes, to be deleted with the work folder.
    fn retired(&self, name: &str) -> PathBuf {
        self.work.path().join(format!("{RETIRED_PREFIX}{}", name.replace('/', "-")))
    }

    pub fn create(&self, name: &str) -> Result<Sink> {
        let sink = Sink::new(&self.placed(name), File::create(self.staged(name)))?;
        self.names.lock().expect("no writer panics").insert(name.into(), sink.checksum.clone());
        Ok(sink)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> Result<()> {
        let mut sink = self.create(name)?;
        sink.write(content)?;
        sink.finish()
    }

    pub fn write_json(&self, name: &str, value: &impl serde::Serialize) -> Result<()> {
        self.write(name, serde_json::to_string_pretty(value).expect("a report is plain data") + "\n")
    }

    /// Replaces the files that changed, and removes those of an earlier run that this one lacks.
    pub fn commit(self) -> Result<()> {
        let folder = &self.destination.folder;
        fs::create_dir_all(folder).map_err(|error| Error::write(folder, &error))?;
        let _lock = lock_folder(folder);
        let names = self.names.lock().expect("no writer panics").clone();
        let moves = plan::moves(&self, &names)?;
        cleanup::uninterrupted(|| move_all(&moves))
    }
}

/// Tells a work folder from one of the user's that has a name like it.
fn holds_only_work(folder: &Path) -> bool {
    let is_work = |name: &str| name.starts_with(STAGED_PREFIX) || name.starts_with(RETIRED_PREFIX);
    fs::read_dir(folder).is_ok_and(|files| files.flatten().all(|file| is_work(&file.file_name().to_string_lossy())))
}

struct Move {
    from: PathBuf,
    to: PathBuf,
}

impl Move {
    /// Makes any folders that are missing, and adds them to `made_folders`, outermost first.
    fn make<'a>(&'a self, made_folders: &mut Vec<&'a Path>) -> io::Result<()> {
        let parents = self.to.ancestors().skip(1);
        let missing: Vec<&Path> = parents.take_while(|path| !path.as_os_str().is_empty() && !path.exists()).collect();
        made_folders.extend(missing.iter().rev());
        if let Some(innermost) = missing.first() {
            fs::create_dir_all(innermost)?;
        }
        fs::rename(&self.from, &self.to)
    }
}

/// Makes every move, or undoes those already made.
fn move_all(moves: &[Move]) -> Result<()> {
    let mut made_folders = Vec::new();
    for (done, next) in moves.iter().enumerate() {
        if let Err(error) = next.make(&mut made_folders) {
            undo(&moves[..done], &made_folders);
            return Err(Error::write(&next.to, &error));
        }
    }
    Ok(())
}

/// Errors are ignored: this only reverses what just succeeded, and the first error is the one to report.
fn undo(moves: &[Move], made_folders: &[&Path]) {
    for Move { from, to } in moves.iter().rev() {
        _ = fs::rename(to, from);
    }
    for folder in made_folders.iter().rev() {
        _ = fs::remove_dir(folder);
    }
}

/// False if either cannot be read.
fn same_content(a: &Path, b: &Path) -> bool {
    compare(a, b).unwrap_or(false)
}

fn compare(a: &Path, b: &Path) -> io::Result<bool> {
    if fs::metadata(a)?.len() != fs::metadata(b)?.len() {
        return Ok(false);
    }
    let mut a = BufReader::new(File::open(a)?);
    let mut b = BufReader::new(File::open(b)?);
    loop {
        let left = a.fill_buf()?;
        let right = b.fill_buf()?;
        let count = left.len().min(right.len());
        if count == 0 {
            return Ok(true);
        }
        if left[..count] != right[..count] {
            return Ok(false);
        }
        a.consume(count);
        b.consume(count);
    }
}
