//! `scanpress diagnose`: the suspects behind a tester's log, or the failing patterns and cells in a compacted response.

use std::fmt;
use std::path::{Path, PathBuf};

use super::output::Output;
use crate::flow::diagnose::{BrokenChain, Diagnosis, FailingCell, Failures, Finding, Suspect, diagnose, find_suspects};
use crate::support::error::{Result, quoted};
use crate::support::figures::grouped;
use crate::support::progress;

/// The summary lists this many patterns, cells and chains.
const SHOWN: usize = 12;
const SHOWN_SUSPECTS: usize = 20;

#[derive(clap::Args)]
#[command(override_usage = "scanpress diagnose <DIR> --fails <LOG>\n       scanpress diagnose <GOOD> <FAILING>")]
pub struct Arguments {
    /// A folder that `generate` wrote from a netlist; or the compacted response of a sound chip
    #[arg(value_name = "DIR|GOOD")]
    source: PathBuf,
    /// The compacted response of the failing chip: the words of its memory, in hex
    #[arg(required_unless_present = "fails")]
    failing: Option<PathBuf>,
    /// The tester's log: `cycle pin` on each line, with the cycles of chip.stil counted from 0
    #[arg(long, value_name = "LOG", conflicts_with = "failing")]
    fails: Option<PathBuf>,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<()> {
    if let Some(log) = &arguments.fails {
        let diagnosis = find_suspects(&arguments.source, log)?;
        return output.print(&diagnosis, Account(&diagnosis));
    }
    let failing = arguments.failing.as_ref().expect("it is required if there is no log");
    compare_memories(&arguments.source, failing, output)
}

fn compare_memories(good: &Path, failing: &Path, output: Output) -> Result<()> {
    let failures = diagnose(good, failing)?;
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

struct Account<'a>(&'a Diagnosis);

impl fmt::Display for Account<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self(diagnosis) = self;
        let finding = match diagnosis.finding {
            Finding::Pass => {
                return writeln!(f, "The log is empty: no strobe failed, so there is nothing to diagnose.");
            }
            Finding::Logic => "The chain test passes, so the fault is in the logic.",
            Finding::Block => "The fault is in the test block.",
            Finding::Chain if diagnosis.chains.is_empty() => "The chain test fails, so the scan path is broken.",
            Finding::Chain => "The chain test fails, and a chain is broken:",
        };
        writeln!(f, "{} failing strobe(s). {finding}", grouped(diagnosis.failures))?;
        for chain in diagnosis.chains.iter().take(SHOWN) {
            write_chain(f, chain)?;
        }
        if diagnosis.chains.len() > SHOWN {
            writeln!(f, "  and {} more", diagnosis.chains.len() - SHOWN)?;
        }
        self.write_caveats(f)?;
        self.write_suspects(f)
    }
}

impl Account<'_> {
    fn write_caveats(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self(diagnosis) = self;
        let last_cycle = diagnosis.last_logged_cycle.unwrap_or(0);
        if diagnosis.suspects.is_empty() && !diagnosis.chains.is_empty() {
            writeln!(f, "The place in the chain is not known. Finding it takes a folder with a Liberty file.")?;
        } else if !diagnosis.single_fault {
            writeln!(f, "No single fault explains the log. There may be several, or a defect of another kind.")?;
        }
        if diagnosis.cut_short {
            writeln!(f, "The log seems cut short, so nothing after cycle {last_cycle} counts against a suspect.")?;
        } else if diagnosis.compared_cycles < diagnosis.cycles {
            let compared = grouped(diagnosis.compared_cycles);
            writeln!(f, "The counts are for the first {compared} of {} cycles.", grouped(diagnosis.cycles))?;
        }
        Ok(())
    }

    fn write_suspects(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self(Diagnosis { suspects, unlisted, .. }) = self;
        if suspects.is_empty() {
            return Ok(());
        }
        writeln!(f, "\ngroup  explained  missed  wrongly predicted  suspect")?;
        for suspect in suspects.iter().take(SHOWN_SUSPECTS) {
            let Suspect { instance, pin, fault, cell, group, explained, missed, wrongly_predicted, unknown } = suspect;
            write!(f, "{group:>5}  {explained:>9}  {missed:>6}  {wrongly_predicted:>17}  ")?;
            write!(f, "{instance}/{pin}/{fault} ({cell})")?;
            if *unknown > 0 {
                write!(f, ", unknown at {unknown} more")?;
            }
            writeln!(f)?;
        }
        let more = suspects.len().saturating_sub(SHOWN_SUSPECTS) + unlisted;
        if more > 0 {
            writeln!(f, "and {} more; see `--json`", grouped(more))?;
        }
        Ok(())
    }
}

fn write_chain(f: &mut fmt::Formatter, BrokenChain { chain, cells }: &BrokenChain) -> fmt::Result {
    write!(f, "  chain {chain}")?;
    if let Some(first) = cells.first() {
        write!(f, ", at position {} ({})", first.position, quoted(&first.name))?;
    }
    if let [_, .., last] = &cells[..] {
        write!(f, " to {} ({})", last.position, quoted(&last.name))?;
    }
    writeln!(f)
}
