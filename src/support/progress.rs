//! Progress bars and warnings on standard error. A terminal shows the bars, and a log gets a line now and then.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::{LazyLock, Mutex};
use std::time::{Duration, Instant};

use indicatif::{MultiProgress, ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle, TermLike};
use rayon::prelude::*;

/// Often enough that a spinner is seen to move.
const SPINNER_TICK: Duration = Duration::from_millis(120);
/// A log gets a line this often, so a step that is quicker gets none.
const LOG_INTERVAL: Duration = Duration::from_secs(20);
const BAR: &str = "{msg:>12} [{bar:32}] {pos}/{len} in {elapsed}, about {eta} left";
const LOG_LINE: &str = "{msg}: {pos}/{len} in {elapsed}, about {eta} left";

/// Steps run side by side and within one another, so each has a line of its own.
static TERMINAL: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// Shows how far a step has come, and the time left at its present pace.
pub fn bar(task: &'static str, steps: usize) -> ProgressBar {
    if io::stderr().is_terminal() {
        return TERMINAL.add(drawn_on(ProgressDrawTarget::hidden(), BAR, task, steps));
    }
    let log = Log::new(LOG_INTERVAL, |line| say(line));
    drawn_on(ProgressDrawTarget::term_like_with_hz(Box::new(log), 1), LOG_LINE, task, steps)
}

fn drawn_on(target: ProgressDrawTarget, template: &str, task: &'static str, steps: usize) -> ProgressBar {
    let style = ProgressStyle::with_template(template).expect("the template is well formed").progress_chars("=> ");
    let bar = ProgressBar::with_draw_target(Some(steps as u64), target);
    bar.with_style(style).with_message(task).with_finish(ProgressFinish::AndClear)
}

/// Stands in for a terminal, and passes on one of the lines drawn in each interval.
#[derive(Debug)]
struct Log {
    interval: Duration,
    latest: Mutex<Instant>,
    write: fn(&str),
}

impl Log {
    fn new(interval: Duration, write: fn(&str)) -> Self {
        Self { interval, latest: Mutex::new(Instant::now()), write }
    }
}

impl TermLike for Log {
    fn write_str(&self, text: &str) -> io::Result<()> {
        let mut latest = self.latest.lock().expect("no thread panics with the lock");
        if latest.elapsed() >= self.interval && !text.trim().is_empty() {
            *latest = Instant::now();
            (self.write)(text.trim());
        }
        Ok(())
    }

    fn write_line(&self, text: &str) -> io::Result<()> {
        self.write_str(text)
    }

    fn width(&self) -> u16 {
        u8::MAX.into()
    }

    fn move_cursor_up(&self, _: usize) -> io::Result<()> {
        Ok(())
    }

    fn move_cursor_down(&self, _: usize) -> io::Result<()> {
        Ok(())
    }

    fn move_cursor_right(&self, _: usize) -> io::Result<()> {
        Ok(())
    }

    fn move_cursor_left(&self, _: usize) -> io::Result<()> {
        Ok(())
    }

    fn clear_line(&self) -> io::Result<()> {
        Ok(())
    }

    fn flush(&self) -> io::Result<()> {
        Ok(())
    }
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
    let spinner = TERMINAL.add(ProgressBar::new_spinner()).with_message(task).with_finish(ProgressFinish::AndClear);
    spinner.enable_steady_tick(SPINNER_TICK);
    spinner
}

pub fn warn(message: &str) {
    say(format_args!("warning: {message}"));
}

/// Writes a line to standard error. If that is closed or full, there is nowhere left to report it.
pub fn say(message: impl Display) {
    _ = TERMINAL.suspend(|| writeln!(io::stderr(), "{message}"));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_log_gets_the_time_left_of_a_long_step_and_nothing_of_a_short_one() {
        static LINES: Mutex<Vec<String>> = Mutex::new(Vec::new());
        for (task, interval) in [("short", Duration::MAX), ("long", Duration::ZERO)] {
            let log = Log::new(interval, |line| LINES.lock().unwrap().push(line.into()));
            drawn_on(ProgressDrawTarget::term_like(Box::new(log)), LOG_LINE, task, 8).inc(2);
        }
        let lines = LINES.lock().unwrap();
        assert!(
            matches!(&lines[..], [line] if line.starts_with("long: 2/8 in ") && line.ends_with(" left")),
            "{lines:?}"
        );
    }
}
