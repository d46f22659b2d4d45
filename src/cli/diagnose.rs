use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::path::PathBuf;

use serde::Serialize;

use super::output::Output;
use crate::block::scan::Cell;
use crate::software::{Dump, diagnose};
use crate::support::error::{Error, Result, quoted};
use crate::support::progress;

/// The summary lists this many patterns and cells.
const SHOWN: usize = 12;

#[derive(clap::Args)]
pub struct Arguments {
    /// The compacted response of a sound chip, as `respond` or `generate` wrote it
    good: PathBuf,
    /// That of the failing chip: the words of its memory, in hex
    failing: PathBuf,
}

#[derive(Serialize)]
struct Findings {
    patterns: BTreeSet<usize>,
    /// The one that fails most often first.
    cells: Vec<Suspect>,
    unexplained_bits: usize,
}

#[derive(Serialize)]
struct Suspect {
    chain: u32,
    position: u32,
    name: Option<String>,
    patterns: Vec<usize>,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<()> {
    let (good, failing) = (Dump::read(&arguments.good)?, Dump::read(&arguments.failing)?);
    let Some(compaction) = &good.compaction else {
        let cure =
            "begin it with the `// patterns:`, `// xors:` and `// chains:` lines that `respond` or `generate` wrote";
        return Err(Error::new("the file does not say how it was compacted", cure).in_file(&arguments.good));
    };
    if failing.words.len() != good.words.len() || failing.compaction.as_ref().is_some_and(|other| other != compaction) {
        let cause = format!(
            "these {} words are not of the same test as the {} of the sound chip",
            failing.words.len(),
            good.words.len()
        );
        return Err(Error::new(cause, "dump the whole memory, after the same patterns").in_file(&arguments.failing));
    }
    let diagnosis =
        diagnose(compaction, good.words.iter().zip(&failing.words).map(|(good, failing)| good ^ failing).collect());
    let mut by_cell = BTreeMap::<Cell, Vec<usize>>::new();
    diagnosis.suspects.iter().for_each(|&(pattern, cell)| by_cell.entry(cell).or_default().push(pattern));
    let suspect = |(cell, patterns): (Cell, Vec<usize>)| Suspect {
        chain: cell.chain,
        position: cell.position,
        name: good.names.get(compaction.index(cell)).cloned(),
        patterns,
    };
    let mut cells: Vec<Suspect> = by_cell.into_iter().map(suspect).collect();
    cells.sort_by_key(|cell| std::cmp::Reverse(cell.patterns.len()));
    if diagnosis.unexplained > 0 {
        progress::warn(&format!(
            "{} differing bits are not explained, so errors are missing or wrong; run fewer patterns, or compact into more memory",
            diagnosis.unexplained
        ));
    }
    let findings = Findings {
        patterns: diagnosis.suspects.iter().map(|suspect| suspect.0).collect(),
        cells,
        unexplained_bits: diagnosis.unexplained,
    };
    output.print(&findings, &findings)
}

impl fmt::Display for Findings {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.patterns.is_empty() && self.unexplained_bits == 0 {
            return writeln!(f, "The responses are the same.");
        }
        let listed: Vec<String> = self.patterns.iter().take(SHOWN).map(usize::to_string).collect();
        writeln!(
            f,
            "{} failing pattern(s): {}{}",
            self.patterns.len(),
            listed.join(", "),
            if self.patterns.len() > SHOWN { ", ..." } else { "" }
        )?;
        writeln!(f, "{} failing cell(s)", self.cells.len())?;
        for Suspect { chain, position, name, patterns } in self.cells.iter().take(SHOWN) {
            let name = name.as_ref().map_or(String::new(), |name| format!(", {}", quoted(name)));
            writeln!(f, "  chain {chain}, position {position}{name}: {} pattern(s)", patterns.len())?;
        }
        Ok(())
    }
}
