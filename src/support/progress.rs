//! Progress bars and warnings on standard error. Bars show only on a terminal.

use std::fmt::Display;
use std::io::{self, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use rayon::prelude::*;

/// Often enough that a spinner is seen to move.
const SPINNER_TICK: Duration = Duration::from_millis(120);

pub fn bar(task: &'static str, steps: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg:>12} [{bar:32}] {pos}/{len} {elapsed}")
        .expect("the template is well formed")
        .progress_chars("=> ");
    ProgressBar::new(steps as u64).with_style(style).with_message(task).with_finish(ProgressFinish::AndClear)
}

/// Does `work` on every item, on all cores and behind a bar. The results keep the items' order.
pub fn map<T: Sync, U: Send>(task: &'static str, items: &[T], work: impl Fn(usize, &T) -> U + Sync) -> Vec<U> {
    let bar = bar(task, items.len());
    let work_and_count = |(index, item)| {
        let result = work(index, item);
        bar.inc(1);
        result
    };
    items.par_iter().enumerate().map(work_and_count).collect()
}

/// For a wait of unknown length, such as an outside tool.
pub fn spinner(task: String) -> ProgressBar {
    let spinner = ProgressBar::new_spinner().with_message(task).with_finish(ProgressFinish::AndClear);
    spinner.enable_steady_tick(SPINNER_TICK);
    spinner
}

pub fn warn(message: &str) {
    say(format_args!("warning: {message}"));
}

/// Writes a line to standard error. If that is closed or full, there is nowhere left to report it.
pub fn say(message: impl Display) {
    _ = writeln!(io::stderr(), "{message}");
}
