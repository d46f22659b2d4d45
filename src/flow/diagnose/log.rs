//! Reads a tester's log: a line `cycle pin` for each strobe that failed, in any order.

use std::collections::HashMap;
use std::path::Path;

use super::description::Vectors;
use crate::gf2::Row;
use crate::support::error::{Error, Result, quoted, require};
use crate::support::text::Lines;

/// More than any tester's memory of failures holds.
const MAX_LINES: usize = 1 << 26;
/// What may stand between the cycle and the pin, and around them, as when a spreadsheet has saved the log.
const PADDING: [char; 6] = [' ', '\t', ',', ';', '"', '\''];
const COMMENT_MARKS: [&str; 2] = ["#", "//"];
/// The most pins that a message lists.
const SHOWN: usize = 8;
const ANOTHER_TEST: &str = "the log may be of another test; count the cycles of this folder's chip.stil from 0";

pub struct Log<'a> {
    pub test: &'a Vectors,
    /// The strobes that failed, in order and each once.
    pub failures: Vec<usize>,
    is_failing: Row,
}

impl<'a> Log<'a> {
    pub fn read(path: &Path, test: &'a Vectors) -> Result<Self> {
        let outputs = test.outputs.iter().map(String::as_str).zip(0..).collect();
        let parser = Parser { test, outputs };
        let mut is_failing = Row::zero(test.strobe(test.cycles(), 0));
        let mut lines = Lines::open(path)?.plain();
        while lines.advance()? {
            if lines.number() > MAX_LINES {
                let cause = format!("the log has more than the limit of {MAX_LINES} lines");
                return Err(Error::new(cause, "give only its beginning").in_file(path));
            }
            let line = String::from_utf8_lossy(lines.text());
            if let Some(strobe) = parser.strobe(&line).map_err(|error| error.at(lines.place(0)))? {
                is_failing.set(strobe, true);
            }
        }
        Ok(Self { test, failures: is_failing.ones().collect(), is_failing })
    }

    pub fn has(&self, strobe: usize) -> bool {
        self.is_failing.get(strobe)
    }

    pub fn failures_before(&self, cycle: usize) -> usize {
        self.failures.partition_point(|&strobe| self.test.cycle_of(strobe) < cycle)
    }

    /// A tester whose memory was full may have stopped logging at any strobe of this cycle.
    pub fn last_cycle(&self) -> usize {
        self.failures.last().map_or(0, |&strobe| self.test.cycle_of(strobe))
    }
}

struct Parser<'a> {
    test: &'a Vectors,
    outputs: HashMap<&'a str, usize>,
}

impl Parser<'_> {
    /// None for a line that names no failure.
    fn strobe(&self, line: &str) -> Result<Option<usize>> {
        let line = line.trim_matches(PADDING);
        if line.is_empty() || COMMENT_MARKS.iter().any(|mark| line.starts_with(mark)) {
            return Ok(None);
        }
        let (cycle, pin) = line.split_once(PADDING).unwrap_or((line, ""));
        let pin = self.without_comment(pin.trim_matches(PADDING));
        if cycle.eq_ignore_ascii_case("cycle") && pin.eq_ignore_ascii_case("pin") {
            return Ok(None);
        }
        let example = &self.test.outputs[0];
        require!(
            cycle.bytes().all(|byte| byte.is_ascii_digit()) && !pin.is_empty(),
            "this line is not a cycle and a pin",
            "write each failure as in `1200 {example}`, and begin any other line with `#`"
        );
        let output = self.output(pin)?;
        let cycle = self.cycle(cycle)?;
        let strobe = self.test.strobe(cycle, output);
        require!(self.test.is_strobed(strobe), "the test does not strobe `{pin}` in cycle {cycle}", "{ANOTHER_TEST}");
        Ok(Some(strobe))
    }

    /// The name of a pin may itself hold the mark of a comment.
    fn without_comment<'t>(&self, text: &'t str) -> &'t str {
        if self.outputs.contains_key(text) {
            return text;
        }
        let comment = COMMENT_MARKS.iter().filter_map(|mark| text.find(mark)).min();
        text[..comment.unwrap_or(text.len())].trim_matches(PADDING)
    }

    fn cycle(&self, digits: &str) -> Result<usize> {
        let cycles = self.test.cycles();
        digits.parse().ok().filter(|&cycle| cycle < cycles).ok_or_else(|| {
            Error::new(format!("the test has {cycles} cycles, and so no cycle {}", quoted(digits)), ANOTHER_TEST)
        })
    }

    fn output(&self, pin: &str) -> Result<usize> {
        self.outputs.get(pin).copied().ok_or_else(|| {
            let outputs = &self.test.outputs;
            let listed: Vec<String> = outputs.iter().take(SHOWN).map(|name| quoted(name)).collect();
            let more = if outputs.len() > SHOWN { ", ..." } else { "" };
            let cure = format!(
                "the log may be of another test; after the cycle, name only one of {}{more}",
                listed.join(", ")
            );
            Error::new(format!("the test strobes no pin {}", quoted(pin)), cure)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::netlist::{PinCycle, PinTest};
    use crate::support::fuzz;

    const SAMPLES: [&str; 2] =
        ["3 out[0]\n1 a#b\n", "# lot 7\nCycle,Pin\n\n\"1\";\"a#b\"\n03\tout[0] // again\n3 out[0]"];

    fn failures(path: &Path) -> Result<Vec<usize>> {
        let mut test = PinTest::new("clk".into(), Vec::new(), vec!["in".into()], vec!["out[0]".into(), "a#b".into()]);
        for expected in [b"XX", b"01", b"1X", b"00"] {
            test.push(PinCycle { driven: b"0", expected });
        }
        Ok(Log::read(path, &Vectors::new(&test))?.failures)
    }

    #[test]
    fn a_log_reads_the_same_however_it_is_written() {
        let file = tempfile::NamedTempFile::new().unwrap();
        for sample in SAMPLES {
            let windows = format!("\u{feff}{}", sample.replace('\n', "\r\n"));
            let wide: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
            for bytes in [sample.as_bytes(), windows.as_bytes(), &wide] {
                std::fs::write(&file, bytes).unwrap();
                assert_eq!(failures(file.path()).unwrap(), [3, 6]);
            }
        }
    }

    #[test]
    fn fuzz_fail_log() {
        fuzz::run("fail_log", &SAMPLES, |path| failures(path).map(drop));
    }
}
