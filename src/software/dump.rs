//! A compacted response as a file: a word in hex on each line, after comments that say how it was made.

use std::fmt::{self, Display};
use std::path::Path;

use super::Compaction;
use crate::block::scan::MAX_CHAINS;
use crate::support::error::{Error, Result, quoted};
use crate::support::text::Lines;

const MAX_WORDS: usize = 1 << 24;
const MAX_RESPONSE_BITS: usize = 1 << 33;
const MAX_XORS: usize = 16;

#[derive(Default)]
pub struct Dump {
    /// None for a bare dump of memory.
    pub compaction: Option<Compaction>,
    /// Of the cells, with the chains end to end; or none at all.
    pub names: Vec<String>,
    pub words: Vec<u32>,
}

impl Dump {
    pub fn read(path: &Path) -> Result<Self> {
        let (mut lines, mut dump) = (Lines::open(path)?, Self::default());
        let (mut patterns, mut xors, mut lengths) = (Vec::new(), Vec::new(), Vec::new());
        while lines.advance()? {
            let line = String::from_utf8_lossy(lines.text());
            let (data, comment) = line.split_once("//").or(line.split_once('#')).unwrap_or((&line, ""));
            let bad = |word: &str, what: &str, cure: &str| {
                Error::new(format!("{} is not {what}", quoted(word)), cure)
                    .at(lines.place(line.find(word).unwrap_or(0)))
            };
            let (key, values) = comment.split_once(':').unwrap_or_default();
            let numbers = || {
                let number = |word: &str| {
                    word.parse::<u32>()
                        .map(|number| number as usize)
                        .map_err(|_| bad(word, "a count", "restore the line as scanpress wrote it"))
                };
                values.split_whitespace().map(number).collect::<Result<Vec<usize>>>()
            };
            match key.trim() {
                "patterns" => patterns = numbers()?,
                "xors" => xors = numbers()?,
                "chains" => lengths = numbers()?,
                "cells" => dump.names = values.split_whitespace().map(String::from).collect(),
                _ => {}
            }
            for word in
                data.split(|letter: char| letter.is_whitespace() || letter == ',').filter(|word| !word.is_empty())
            {
                let digits = word.strip_prefix("0x").or(word.strip_prefix("0X")).unwrap_or(word);
                dump.words.push(
                    u32::from_str_radix(digits, 16).map_err(|_| {
                        bad(word, "a word of 32 bits in hex", "give one word of the memory on each line")
                    })?,
                );
            }
            if dump.words.len() > MAX_WORDS {
                return Err(Error::new(
                    format!("the memory is past the limit of {MAX_WORDS} words"),
                    "compact it further",
                )
                .at(lines.place(0)));
            }
        }
        if let (&[patterns], &[xors]) = (&patterns[..], &xors[..]) {
            let compaction = Compaction { lengths, patterns, xors, words: dump.words.len() };
            compaction.check().map_err(|error| error.in_file(path))?;
            dump.compaction = Some(compaction);
        }
        Ok(dump)
    }
}

impl Compaction {
    pub fn check(&self) -> Result<()> {
        let longest = self.lengths.iter().copied().max().unwrap_or(0);
        let cells = longest.saturating_mul(self.lengths.len().next_multiple_of(32));
        if (1..=MAX_XORS).contains(&self.xors)
            && (1..=MAX_CHAINS).contains(&self.lengths.len())
            && (1..=MAX_WORDS).contains(&self.words)
            && (1..=2 * MAX_WORDS).contains(&cells)
            && (1..=MAX_RESPONSE_BITS / cells).contains(&self.patterns)
        {
            return Ok(());
        }
        Err(Error::new(
            "the compaction is empty, or past a limit",
            format!(
                "keep to 1 to {MAX_XORS} XORs, {MAX_CHAINS} chains, {MAX_WORDS} words of memory and {MAX_RESPONSE_BITS} bits of response"
            ),
        ))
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
