use std::path::PathBuf;

use super::output::{Output, shell_word, write_file};
use crate::atpg::{self, FaultModel, Logic, Propagator, lanes, simulate};
use crate::block::scan::even_lengths;
use crate::gf2::Row;
use crate::patterns;
use crate::software::{Compaction, DEFAULT_RATIO, DEFAULT_XORS, Dump};
use crate::spec::NetlistOptions;
use crate::support::error::{Error, Result, quoted, require};
use crate::support::random::Random;

#[derive(clap::Args)]
pub struct Arguments {
    /// A .bench or Verilog netlist
    netlist: PathBuf,
    /// The file to write
    #[arg(short, long, value_name = "FILE.hex")]
    output: PathBuf,
    /// Apply this many pseudo-random patterns
    #[arg(long, value_name = "N", required_unless_present = "patterns", conflicts_with = "patterns")]
    random: Option<usize>,
    /// Apply these patterns, which must be filled, such as a program's patterns/loaded.cubes
    #[arg(long, value_name = "FILE")]
    patterns: Option<PathBuf>,
    /// The chains, which take the cubes' columns and then the outputs in order [default: 32, or one for each cell]
    #[arg(long, value_name = "N")]
    chains: Option<usize>,
    /// Leave out the outputs, as a scan port does that has only the cubes' columns
    #[arg(long)]
    no_outputs: bool,
    /// How many times smaller the memory is than the responses
    #[arg(long, value_name = "N", default_value_t = DEFAULT_RATIO as u32, value_parser = clap::value_parser!(u32).range(1..))]
    ratio: u32,
    /// The words of the memory that each word of the responses is XORed into
    #[arg(long, value_name = "N", default_value_t = DEFAULT_XORS)]
    xors: usize,
    /// Put this fault into the netlist, such as `n12/0`
    #[arg(long, value_name = "FAULT", allow_hyphen_values = true)]
    inject: Option<String>,
    #[command(flatten)]
    options: NetlistOptions,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<()> {
    let circuit = atpg::read(&arguments.netlist, &arguments.options)?;
    let (model, width) = (FaultModel::new(&circuit, arguments.options.faults), circuit.width());
    let fault = arguments.inject.as_ref().map(|name| {
        let cure = "name a net and its value, such as `a/0`, or a branch, such as `a->b/1`; of equivalent faults, only the last is known";
        model.faults.iter().find(|fault| model.name(fault) == *name).ok_or_else(|| Error::new(format!("there is no fault {}", quoted(name)), cure))
    });
    let (fault, mut names) = (fault.transpose()?, circuit.cell_names());
    names.truncate(if arguments.no_outputs { width } else { names.len() });
    let (cells, chains) = (names.len(), arguments.chains.unwrap_or(32.min(names.len())));
    require!((1..=cells).contains(&chains), "{cells} cells cannot make {chains} chains", "use 1 to {cells}");
    require!(
        model.network.unknown_points().next().is_none(),
        "this netlist captures unknowns, which would spoil a compacted response",
        "tie them off with `--low` or `--high`"
    );
    let given = arguments
        .patterns
        .as_ref()
        .map(|path| atpg::conform(&patterns::read(path)?, &circuit))
        .transpose()?
        .unwrap_or_default();
    require!(
        given.iter().all(|cube| cube.len() == width),
        "the patterns have don't-cares, so their responses are not known",
        "give them as they were applied, with their fill"
    );
    let count = arguments.random.unwrap_or(given.len());
    let mut compaction =
        Compaction { lengths: even_lengths(cells, chains), patterns: count, xors: arguments.xors, words: 1 };
    compaction.check()?;
    compaction = Compaction::new(compaction.lengths, count, arguments.ratio as usize, arguments.xors);
    compaction.check()?;

    let (mut random, mut failing) = (Random::new("self-test", 0), Vec::new());
    let block = |first: usize| {
        let columns = match given.get(first..(first + 64).min(count)) {
            Some(cubes) => lanes(width, &cubes.iter().collect::<Vec<_>>()),
            None => (0..width).map(|_| random.word()).map(|one| Logic { zero: !one, one }).collect(),
        };
        let good = simulate(&model.network, columns);
        let mut captured: Vec<u64> = model.captured(&good).map(|value| value.one).take(cells).collect();
        let (mut propagator, mut failed) = (Propagator::new(&model, &good), 0);
        for (point, lanes) in fault
            .into_iter()
            .flat_map(|fault| propagator.errors(fault))
            .filter(|error| circuit.primary_inputs + error.0 < cells)
        {
            captured[circuit.primary_inputs + point] ^= lanes;
            failed |= lanes;
        }
        let lanes = 0..(count - first).min(64);
        failing.extend(lanes.clone().filter(|lane| failed >> lane & 1 == 1).map(|lane| first + lane));
        lanes.map(move |lane| Row::with_ones(cells, (0..cells).filter(|&cell| captured[cell] >> lane & 1 == 1)))
    };
    let words = compaction.compact((0..count).step_by(64).flat_map(block));
    let (size, dump) = (words.len(), Dump { compaction: Some(compaction), names, words });
    let inputs: Vec<&std::path::Path> =
        [&arguments.netlist].into_iter().chain(&arguments.patterns).map(PathBuf::as_path).collect();
    write_file(&arguments.output, &inputs, |sink| sink.write(dump.to_string()))?;
    let summary = format!(
        "{} of {count} patterns fail.\nWrote {size} words to {}.",
        failing.len(),
        shell_word(&arguments.output)
    );
    output.print(&serde_json::json!({ "patterns": count, "words": size, "failing_patterns": failing }), summary)
}
