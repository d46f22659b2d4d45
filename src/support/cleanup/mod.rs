//! Leaves nothing behind when a run is stopped.
//!
//! Every [`WorkFolder`] and every child program is entered in one list. On SIGINT, SIGTERM or SIGHUP, [`signals`] stops
//! the children and removes the folders. A run that is killed outright cannot, so each work folder is locked while it
//! is in use, and a later run [sweeps](sweep) away those that nobody holds.

#[cfg(unix)]
mod signals;

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The random letters and digits that end a work folder's name.
const RANDOM_LETTERS: usize = 6;

struct Pending {
    folders: Vec<PathBuf>,
    /// By process id.
    children: Vec<u32>,
}

/// A signal's handler takes this lock and never gives it back, so nothing new is begun after it.
fn pending() -> MutexGuard<'static, Pending> {
    static PENDING: Mutex<Pending> = Mutex::new(Pending { folders: Vec::new(), children: Vec::new() });
    PENDING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// From now on, a signal that ends the process cleans up first.
pub fn watch_signals() {
    #[cfg(unix)]
    signals::watch();
}

/// Makes a signal wait for `work`, which must make or drop no work folder.
pub fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    let _pending = pending();
    work()
}

/// Runs a program to its end, and gives what it wrote to the streams that are piped.
pub fn output_of(command: &mut Command) -> io::Result<Output> {
    let child = {
        let mut pending = pending();
        let child = command.spawn()?;
        pending.children.push(child.id());
        child
    };
    let id = child.id();
    let output = child.wait_with_output();
    pending().children.retain(|&other| other != id);
    output
}

/// A folder that goes when it is dropped, on a signal, or with a later sweep.
pub struct WorkFolder {
    path: PathBuf,
    /// None where folders cannot be locked. They are not swept there either.
    _lock: Option<File>,
}

impl WorkFolder {
    pub fn new(parent: &Path, prefix: &str) -> io::Result<Self> {
        let mut pending = pending();
        loop {
            let path = tempfile::Builder::new().prefix(prefix).rand_bytes(RANDOM_LETTERS).tempdir_in(parent)?.keep();
            let lock = File::open(&path).and_then(|folder| folder.lock().map(|()| folder)).ok();
            // Another run may have swept it away before it was locked.
            if path.exists() {
                pending.folders.push(path.clone());
                return Ok(Self { path, _lock: lock });
            }
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }
}

impl Drop for WorkFolder {
    fn drop(&mut self) {
        _ = fs::remove_dir_all(&self.path);
        pending().folders.retain(|other| *other != self.path);
    }
}

/// Removes the work folders in `parent` that no run holds. `is_ours` has the last word on each.
/// Errors are ignored: what is left does no harm to this run.
pub fn sweep(parent: &Path, prefix: &str, is_ours: impl Fn(&Path) -> bool) {
    let is_random = |end: &str| end.len() == RANDOM_LETTERS && end.chars().all(|c| c.is_ascii_alphanumeric());
    for entry in fs::read_dir(parent).into_iter().flatten().flatten() {
        let path = entry.path();
        if entry.file_name().to_string_lossy().strip_prefix(prefix).is_some_and(is_random)
            && entry.file_type().is_ok_and(|kind| kind.is_dir())
            && let Ok(folder) = File::open(&path)
            && folder.try_lock().is_ok()
            && is_ours(&path)
        {
            _ = fs::remove_dir_all(&path);
        }
    }
}
