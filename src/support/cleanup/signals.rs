//! Waits for a signal, cleans up, and then ends the process as that signal would have.

use std::ffi::c_int;
use std::fs;
use std::path::Path;
use std::sync::Once;
use std::thread;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

/// Threads and children may write into a folder while it is removed, so that is tried this often, this far apart.
const REMOVALS: usize = 50;
const PAUSE: Duration = Duration::from_millis(20);

pub fn watch() {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        let wanted = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal));
        // If signals cannot be caught, the next run sweeps up.
        let Ok(mut signals) = Signals::new(wanted) else { return };
        thread::spawn(move || {
            if let Some(signal) = signals.forever().next() {
                stop(signal);
            }
        });
    });
}

/// Whether the caller, such as `nohup`, has asked for a signal to be ignored.
fn is_ignored(signal: c_int) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}

fn stop(signal: c_int) {
    let pending = super::pending();
    for id in with_descendants(&pending.children) {
        if let Some(process) = Pid::from_raw(id.cast_signed()) {
            _ = kill_process(process, Signal::TERM);
        }
    }
    for folder in &pending.folders {
        remove(folder);
    }
    _ = emulate_default_handler(signal);
}

fn remove(folder: &Path) {
    for _ in 0..REMOVALS {
        if fs::remove_dir_all(folder).is_ok() || !folder.exists() {
            return;
        }
        thread::sleep(PAUSE);
    }
}

/// The children stay in our process group, so that the terminal and any supervisor still reach them. What they have
/// started in turn is therefore found in `/proc`, where there is one.
fn with_descendants(children: &[u32]) -> Vec<u32> {
    let mut parents = Vec::new();
    for entry in fs::read_dir("/proc").into_iter().flatten().flatten() {
        if let Ok(id) = entry.file_name().to_string_lossy().parse::<u32>()
            && let Some(parent) = parent_of(id)
        {
            parents.push((id, parent));
        }
    }
    let mut family = children.to_vec();
    let mut done = 0;
    while let Some(&member) = family.get(done) {
        family.extend(parents.extract_if(.., |(_, parent)| *parent == member).map(|(id, _)| id));
        done += 1;
    }
    family
}

fn parent_of(id: u32) -> Option<u32> {
    let status = fs::read_to_string(format!("/proc/{id}/status")).ok()?;
    status.lines().find_map(|line| line.strip_prefix("PPid:")?.trim().parse().ok())
}
