//! The files that this run has read, so that no output replaces one.
//!
//! They are noted where they are opened, which also catches those that other files include or list.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

fn noted() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    static NOTED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
    NOTED.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn note(path: &Path) {
    noted().extend(path.canonicalize());
}

/// Whether `path` is one of them, under any name.
pub fn contains(path: &Path) -> bool {
    path.canonicalize().is_ok_and(|path| noted().contains(&path))
}

/// For a new run in the same process.
pub fn clear() {
    noted().clear();
}
