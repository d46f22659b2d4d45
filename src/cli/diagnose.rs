//! `scanpress diagnose`: the failing patterns and cells in a compacted response.

use std::fmt;
use std::path::PathBuf;

use super::output::Output;
use crate::flow::diagnose::{FailingCell, Failures, diagnose};
use crate::support::error::{Result, quoted};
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

pub fn run(arguments: &Arguments, output: Output) -> Result<()> {
    let failures = diagnose(&arguments.good, &arguments.failing)?;
    let unexplained = failures.unexplained_bits;
    if unexplained > 0 {
        progress::warn(&format!(
            "{unexplained} differing bits are not explained, so errors are missing or wrong; \
             run fewer patterns, or compact into more memory"
        ));
    }
    output.print(&failures, Summary(&failures))
}

struct Summary<'a>(&'a Failures);

impl fmt::Display for Summary<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self(Failures { patterns, cells, unexplained_bits }) = self;
        if patterns.is_empty() && *unexplained_bits == 0 {
            return writeln!(f, "The responses are the same.");
        }
        let listed: Vec<String> = patterns.iter().take(SHOWN).map(usize::to_string).collect();
        let more = if patterns.len() > SHOWN { ", ..." } else { "" };
        writeln!(f, "{} failing pattern(s): {}{more}", patterns.len(), listed.join(", "))?;
        writeln!(f, "{} failing cell(s)", cells.len())?;
        for FailingCell { chain, position, name, patterns } in cells.iter().take(SHOWN) {
            let name = name.as_ref().map_or(String::new(), |name| format!(", {}", quoted(name)));
            writeln!(f, "  chain {chain}, position {position}{name}: {} pattern(s)", patterns.len())?;
        }
        Ok(())
    }
}
