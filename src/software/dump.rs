//! A compacted response as a file: a word in hex on each line, after comments that say how it was made.

use std::fmt::{self, Display};
use std::path::Path;

use super::compaction::{Compaction, MAX_WORDS};
use crate::support::error::{Error, Result, quoted};
use crate::support::text::Lines;

#[derive(Default)]
pub struct Dump {
    /// None for a bare dump of memory.
    pub compaction: Option<Compaction>,
    /// Of the cells, with the chains end to end; or none at all.
    pub names: Vec<String>,
    pub words: Vec<u32>,
}

/// What the lines so far have said.
#[derive(Default)]
struct Reader {
    patterns: Vec<usize>,
    xors: Vec<usize>,
    lengths: Vec<usize>,
    names: Vec<String>,
    words: Vec<u32>,
}

/// A word of a line that is not what it should be.
struct BadWord<'a> {
    word: &'a str,
    expected: &'static str,
    cure: &'static str,
}

impl Reader {
    fn read_line<'a>(&mut self, line: &'a str) -> std::result::Result<(), BadWord<'a>> {
        let (data, comment) = line.split_once("//").or(line.split_once('#')).unwrap_or((line, ""));
        let (key, values) = comment.split_once(':').unwrap_or_default();
        let counts = || values.split_whitespace().map(parse_count).collect::<std::result::Result<_, _>>();
        match key.trim() {
            "patterns" => self.patterns = counts()?,
            "xors" => self.xors = counts()?,
            "chains" => self.lengths = counts()?,
            "cells" => self.names = values.split_whitespace().map(String::from).collect(),
            _ => {}
        }
        for word in data.split(|letter: char| letter.is_whitespace() || letter == ',') {
            if !word.is_empty() {
                self.words.push(parse_hex(word)?);
            }
        }
        Ok(())
    }

    fn finish(self) -> Result<Dump> {
        let Self { patterns, xors, lengths, names, words } = self;
        if patterns.len() != 1 || xors.len() != 1 {
            return Ok(Dump { compaction: None, names, words });
        }
        let compaction = Compaction { lengths, patterns: patterns[0], xors: xors[0], words: words.len() };
        compaction.check()?;
        Ok(Dump { compaction: Some(compaction), names, words })
    }
}

fn parse_count(word: &str) -> std::result::Result<usize, BadWord<'_>> {
    let bad = BadWord { word, expected: "a count", cure: "restore the line as scanpress wrote it" };
    word.parse::<u32>().map(|count| count as usize).or(Err(bad))
}

fn parse_hex(word: &str) -> std::result::Result<u32, BadWord<'_>> {
    let bad = BadWord { word, expected: "a word of 32 bits in hex", cure: "give one word of the memory on each line" };
    let digits = word.strip_prefix("0x").or(word.strip_prefix("0X")).unwrap_or(word);
    u32::from_str_radix(digits, 16).or(Err(bad))
}

impl Dump {
    pub fn read(path: &Path) -> Result<Self> {
        let mut lines = Lines::open(path)?;
        let mut reader = Reader::default();
        while lines.advance()? {
            let line = String::from_utf8_lossy(lines.text());
            if let Err(BadWord { word, expected, cure }) = reader.read_line(&line) {
                let place = lines.place(line.find(word).unwrap_or(0));
                return Err(Error::new(format!("{} is not {expected}", quoted(word)), cure).at(place));
            }
            if reader.words.len() > MAX_WORDS {
                let cause = format!("the memory is past the limit of {MAX_WORDS} words");
                return Err(Error::new(cause, "compact it further").at(lines.place(0)));
            }
        }
        reader.finish().map_err(|error| error.in_file(path))
    }
}

impl Display for Dump {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(Compaction { lengths, patterns, xors, .. }) = &self.compaction {
            let lengths: Vec<String> = lengths.iter().map(usize::to_string).collect();
            writeln!(f, "// patterns: {patterns}\n// xors: {xors}\n// chains: {}", lengths.join(" "))?;
        }
        if !self.names.is_empty() {
            let plain = |name: &String| name.replace(|letter: char| letter.is_whitespace() || letter.is_control(), "_");
            writeln!(f, "// cells: {}", self.names.iter().map(plain).collect::<Vec<_>>().join(" "))?;
        }
        self.words.iter().try_for_each(|word| writeln!(f, "{word:08x}"))
    }
}

#[test]
fn fuzz_signature_dump() {
    let samples = [
        "// patterns: 3\n// xors: 2\n// chains: 2 1\n// cells: a b c\n0000beef\n12345678\n00000001\n",
        "0x1F, 0X20 # bare\nff\n",
    ];
    crate::support::fuzz::run("signature-dump", &samples, |path| Dump::read(path).map(drop));
}
