//! A seeded mutation fuzzer, for the unit tests of every parser.
//!
//! A target is a few good files and a function that reads one. It may refuse what it is given, but must not
//! panic. With `FUZZ_SECONDS` set, as `make fuzz` does, it runs for that long and must not be slow either.
//! Each input is written to `target/fuzz/NAME/input` first, so that one that aborts the process is still there.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use crate::support::error::Result;
use crate::support::random::Random;

/// Few enough for every run of the tests.
const QUICK_RUNS: usize = 300;
/// Any input must be read or refused within this time.
const PATIENCE: Duration = Duration::from_secs(10);
/// That of a program's main thread, on which the parsers run.
const STACK_BYTES: usize = 8 << 20;
const MAX_MUTATIONS: usize = 4;
/// Of a stretch that is cut or copied.
const MAX_STRETCH_BYTES: usize = 48;
/// Enough repeats to overflow the stack of a parser that sets no limit to nesting.
const REPEATS: [usize; 5] = [2, 40, 300, 5_000, 100_000];
const MAX_REPEATED_BYTES: usize = 256 << 10;
/// Numbers at and past the ends of each integer type.
const NUMBERS: &str = "0 1 -1 255 65536 16777216 2147483647 -2147483648 4294967295 4294967296 \
                       9223372036854775807 18446744073709551615 99999999999999999999999 1e999";
const SCRAPS: [&str; 32] = [
    "{",
    "}",
    "(",
    ")",
    "[",
    "]",
    ";",
    ",",
    ":",
    "=",
    "\"",
    "'",
    "\n",
    "\r",
    " ",
    "#",
    "!",
    "|",
    "\\",
    "`",
    "$",
    "..",
    "/*",
    "*/",
    "//",
    "{*",
    "\0",
    "é",
    "\u{a0}",
    "\u{feff}",
    "\u{1a}",
    "\u{1f9ea}",
];

pub fn run(name: &str, samples: &[&str], read: fn(&Path) -> Result<()>) {
    let seconds = std::env::var("FUZZ_SECONDS").ok().map(|seconds| seconds.parse().expect("FUZZ_SECONDS is a number"));
    let duration = seconds.map(Duration::from_secs);
    let path = input_path(name);
    for sample in samples {
        fs::write(&path, sample).unwrap();
        read(&path).unwrap_or_else(|error| panic!("a sample of {name} is refused:\n{error}"));
    }

    let (to_reader, paths) = mpsc::channel::<PathBuf>();
    let (to_fuzzer, outcomes) = mpsc::channel();
    let reader = move || {
        for path in paths {
            // Showing an error is part of the work.
            to_fuzzer.send(read(&path).map_err(|error| error.to_string())).unwrap();
        }
    };
    thread::Builder::new().name(name.into()).stack_size(STACK_BYTES).spawn(reader).unwrap();

    let patience = if duration.is_some() { PATIENCE } else { Duration::MAX };
    let start = Instant::now();
    let mut runs = 0;
    let mut refused = 0;
    while duration.map_or(runs < QUICK_RUNS, |duration| start.elapsed() < duration) {
        fs::write(&path, Mutator { random: Random::new(name, runs), samples }.input()).unwrap();
        to_reader.send(path.clone()).unwrap();
        match outcomes.recv_timeout(patience) {
            Ok(outcome) => refused += usize::from(outcome.is_err()),
            Err(failure) => {
                let saved = path.with_file_name(format!("failure-{runs}"));
                fs::copy(&path, &saved).unwrap();
                let fault = if failure == RecvTimeoutError::Timeout { "is too slow" } else { "panics" };
                panic!("{name} {fault} on {}", saved.display());
            }
        }
        runs += 1;
    }
    println!("{name}: {runs} inputs, of which {refused} were refused");
}

fn input_path(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/fuzz").join(name);
    fs::create_dir_all(&folder).unwrap();
    folder.join("input")
}

struct Mutator<'a> {
    random: Random,
    samples: &'a [&'a str],
}

impl<'a> Mutator<'a> {
    fn input(&mut self) -> Vec<u8> {
        let mut bytes = self.sample().to_vec();
        for _ in 0..=self.random.below(MAX_MUTATIONS) {
            self.mutate(&mut bytes);
        }
        bytes
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.below(choices.len())]
    }

    fn sample(&mut self) -> &'a [u8] {
        self.pick(self.samples).as_bytes()
    }

    /// A stretch of bytes, a token, a few tokens or a line.
    fn span(&mut self, bytes: &[u8]) -> Range<usize> {
        let at = self.random.below(bytes.len() + 1);
        let further = (at + self.random.below(MAX_STRETCH_BYTES)).min(bytes.len());
        let is_in_token = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
        match self.random.below(4) {
            0 => at..further,
            1 => widened(bytes, at..at, is_in_token),
            2 => widened(bytes, at..further, |byte| !byte.is_ascii_whitespace()),
            _ => {
                let line = widened(bytes, at..at, |&byte| byte != b'\n');
                line.start..(line.end + 1).min(bytes.len())
            }
        }
    }

    fn mutate(&mut self, bytes: &mut Vec<u8>) {
        let mut span = self.span(bytes);
        let replacement = match self.random.below(9) {
            0 => Vec::new(),
            1 => {
                span.end = (span.start + 1).min(bytes.len());
                vec![self.random.word() as u8]
            }
            2 => {
                span.end = span.start;
                self.pick(&SCRAPS).into()
            }
            3 => self.piece(),
            4 => {
                span.end = span.start;
                self.piece()
            }
            5 => {
                // The file is cut short, or goes on as another does.
                span.end = bytes.len();
                let other = self.sample();
                let from = if self.random.bit() { other.len() } else { self.span(other).start };
                other[from..].to_vec()
            }
            6 => {
                let digit = (span.start..bytes.len()).find(|&at| bytes[at].is_ascii_digit()).unwrap_or(span.start);
                span = widened(bytes, digit..digit, u8::is_ascii_digit);
                self.pick(&NUMBERS.split_whitespace().collect::<Vec<_>>()).into()
            }
            7 => self.repeated(&bytes[span.clone()]),
            _ => {
                // Whatever opens a level of nesting, many times over.
                let opening = (span.start..bytes.len()).find(|&at| b"{([=!".contains(&bytes[at]));
                span.end = opening.map_or(span.end, |at| at + 1);
                span.start = self.pick(&[span.start, span.end.saturating_sub(1)]);
                self.repeated(&bytes[span.clone()])
            }
        };
        bytes.splice(span, replacement);
    }

    /// A part of any sample.
    fn piece(&mut self) -> Vec<u8> {
        let sample = self.sample();
        sample[self.span(sample)].to_vec()
    }

    fn repeated(&mut self, piece: &[u8]) -> Vec<u8> {
        let most = MAX_REPEATED_BYTES / piece.len().max(1);
        piece.repeat(self.pick(&REPEATS).min(most))
    }
}

/// The span with the bytes on each side of it that `belong`.
fn widened(bytes: &[u8], span: Range<usize>, belong: impl Fn(&u8) -> bool) -> Range<usize> {
    let before = bytes[..span.start].iter().rev().take_while(|byte| belong(byte)).count();
    let after = bytes[span.end..].iter().take_while(|byte| belong(byte)).count();
    span.start - before..span.end + after
}

#[test]
#[should_panic(expected = "planted panics on")]
fn the_fuzzer_finds_a_planted_panic() {
    run("planted", &["count = 1;\n"], |path| {
        assert!(!String::from_utf8_lossy(&fs::read(path).unwrap()).contains("4294967"));
        Ok(())
    });
}
