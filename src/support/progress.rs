//! Progress bars and warnings on standard error. Bars show only on a terminal.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use rayon::prelude::*;

pub fn bar(task: &'static str, steps: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg:>12} [{bar:32}] {pos}/{len} {elapsed}")
        .expect("the template is well formed")
        .progress_chars("=> ");
    ProgressBar::new(steps as u64).with_style(style).with_message(task).with_finish(ProgressFinish::AndClear)
}

/// Does `work` on every item, on all cores and behind a bar. The results keep the items' order.
pub fn map<T: Sync, U: Send>(task: &'static str, items: &[T], work: impl Fn(usize, &T) -> U + Sync) -> Vec<U> {
    let bar = bar(task, items.len());
    items.par_iter().enumerate().map(|(index, item)| (work(index, item), bar.inc(1)).0).collect()
}

/// For a wait of unknown length, such as an outside tool.
pub fn spinner(task: String) -> ProgressBar {
    let spinner = ProgressBar::new_spinner().with_message(task).with_finish(ProgressFinish::AndClear);
    spinner.enable_steady_tick(std::time::Duration::from_millis(120));
    spinner
}

pub fn warn(message: &str) {
    eprintln!("warning: {message}");
}
